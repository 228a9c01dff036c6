// A density as a histogram, fine enough to stand for it at any step.
#pragma once

#include <functional>
#include <numbers>
#include <numeric>
#include <vector>

#include "stochpop/detail/check.hpp"

namespace stochpop::detail {

struct Tabulated {
  std::vector<double> edges;   // increasing ages, one more than there are cells
  std::vector<double> masses;  // of the cells
};

/// Integrates over 4096 equal cells, and halves those that hold a jump, a spike or a pole.
/// The density is never evaluated at either end.
inline Tabulated tabulate(const std::function<double(double)>& density, double start, double stop) {
  constexpr std::size_t cells = 4096;
  constexpr std::size_t most_cells = 16 * cells;
  struct Cell {
    double from, to, mass;
  };
  // Simpson's rule would sample the ends; this samples just inside them, and so sees every jump.
  const auto integrate = [&](double from, double to) {
    constexpr double node = 0.4999;
    constexpr double weight = 1 / (24 * node * node);
    const double middle = (from + to) / 2;
    const double width = to - from;
    double mean = 0;
    for (const double side : {-1.0, 0.0, 1.0}) {
      const double value = density(middle + side * node * width);
      require_non_negative("a value of the density", value);
      mean += (side == 0 ? 1 - 2 * weight : weight) * value;
    }
    return Cell{from, to, mean * width};
  };
  const auto edge = [&](std::size_t j) {
    return std::lerp(start, stop, static_cast<double>(j) / cells);
  };
  std::vector<Cell> pending;
  for (std::size_t j = cells; j > 0; --j) pending.push_back(integrate(edge(j - 1), edge(j)));
  // The two largest cells do not set the scale: at a pole, the first estimate is far too high.
  std::vector<double> sizes;
  for (const Cell& cell : pending) {
    if (cell.mass > 0) sizes.push_back(cell.mass);
  }
  require(!sizes.empty(), "the density is 0 up to the cutoff ", stop, "; give one with some mass");
  std::ranges::sort(sizes);
  const double scale =
      std::accumulate(sizes.begin(), sizes.end() - (sizes.size() > 2 ? 2 : 0), 0.0);
  Tabulated table{{start}, {}};
  while (!pending.empty()) {
    const Cell cell = pending.back();
    pending.pop_back();
    const double middle = (cell.from + cell.to) / 2;
    const Cell left = integrate(cell.from, middle);
    const Cell right = integrate(middle, cell.to);
    const bool rough = std::abs(left.mass + right.mass - cell.mass) > 1e-12 * scale ||
                       std::abs(left.mass - right.mass) > 1e-5 * scale;
    const bool divisible = cell.to - cell.from > std::max(1e-11 * cell.to, 1e-250 * stop);
    require(divisible || cell.from > 0 || cell.mass < 1e-6 * scale,
            "the density has too strong a pole at age 0; give one whose mass is finite");
    if (rough && divisible && table.masses.size() + pending.size() < most_cells) {
      pending.insert(pending.end(), {right, left});
    } else {
      table.edges.insert(table.edges.end(), {middle, cell.to});
      table.masses.insert(table.masses.end(), {left.mass, right.mass});
    }
  }
  return table;
}

}  // namespace stochpop::detail
