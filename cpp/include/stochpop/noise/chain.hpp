// The Markov chain of regimes.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "stochpop/table.hpp"

namespace stochpop::detail {

class Chain {
 public:
  /// An empty generator stands for one regime.
  explicit Chain(const Table& generator) : moves_(generator.empty() ? Table(0.0) : generator) {
    require(moves_.rows() == moves_.columns(), "switching is ", moves_.rows(), " by ",
            moves_.columns(), "; give a square generator");
    require_finite("switching", moves_.values());
    for (std::size_t k = 0; k < regimes(); ++k) {
      const double diagonal = std::exchange(moves_(k, k), 0.0);
      for (const double rate : moves(k)) require_non_negative("a rate in switching", rate);
      const double leaving = std::accumulate(moves(k).begin(), moves(k).end(), 0.0);
      require(std::abs(leaving + diagonal) <= 2e-6 * leaving, "row ", k, " of switching sums to ",
              leaving + diagonal, "; give a generator, whose rows sum to 0");
      leaving_.push_back(leaving);
    }
  }

  std::size_t regimes() const { return moves_.rows(); }
  double leaving_rate(std::size_t regime) const { return leaving_[regime]; }
  /// The rates into each other regime.
  std::span<const double> moves(std::size_t regime) const { return moves_.row(regime); }

  /// The stationary law, or nothing if there are several. It is found by state reduction
  /// (Grassmann, Taksar and Heyman, 1985), which never subtracts, so stiff chains lose no digits.
  std::vector<double> stationary_law() const {
    Table rates = moves_;
    std::vector<std::size_t> order(regimes());
    std::iota(order.begin(), order.end(), std::size_t{0});
    for (std::size_t left = regimes(); left > 1; --left) {
      const std::span kept(order.data(), left);
      const auto leaving = [&](std::size_t k) {
        double sum = 0;
        for (const std::size_t j : kept) sum += j == k ? 0 : rates(k, j);
        return sum;
      };
      const auto next = std::ranges::find_if(kept, [&](std::size_t k) { return leaving(k) > 0; });
      if (next == kept.end()) return {};
      std::iter_swap(next, kept.end() - 1);
      const std::size_t gone = kept.back();
      const double out = leaving(gone);
      for (const std::size_t i : kept.first(left - 1)) {
        rates(i, gone) /= out;
        for (const std::size_t j : kept.first(left - 1)) {
          rates(i, j) += rates(i, gone) * rates(gone, j);
        }
      }
    }
    std::vector<double> law(regimes());
    law[order[0]] = 1;
    for (std::size_t k = 1; k < regimes(); ++k) {
      for (std::size_t i = 0; i < k; ++i) {
        law[order[k]] += law[order[i]] * rates(order[i], order[k]);
      }
    }
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    for (double& share : law) share /= sum;
    return law;
  }

 private:
  Table moves_;
  std::vector<double> leaving_;
};

}  // namespace stochpop::detail
