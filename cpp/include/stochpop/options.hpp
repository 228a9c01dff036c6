// What to simulate: the start, the grid, the ensemble and what to record.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "stochpop/table.hpp"

namespace stochpop {

enum class Method : std::uint8_t { log_heun, log_milstein, milstein, euler };

/// Fields mean what the arguments of `simulate` mean in Python. Set them by name, in this order.
struct Options {
  /// A number, one for each species, or a row for each path. Without `history` it is the past too.
  Table x0{};
  /// The species at a time theta <= 0, in place of `x0`.
  std::function<std::vector<double>(double)> history{};
  double t_end = 0;
  /// Shortened so that whole steps reach `t_end`. By default it comes from the model's time scales.
  std::optional<double> dt{};
  std::size_t n_paths = 1;
  std::uint64_t seed = 0;
  Method method = Method::log_heun;
  /// Increasing times, each moved to the nearest step. By default about 500.
  std::optional<std::vector<double>> save_at{};
  /// How many paths go into `Run::x`. By default all.
  std::optional<std::size_t> keep_paths{};
  double burn_in = 0;
  /// A number, or one for each species; -infinity leaves a species unwatched.
  Table threshold{};
  bool absorb = false;
  /// By default drawn from the chain's stationary law.
  std::optional<std::size_t> regime0{};
  std::uint64_t first_path = 0;
  bool levy_area = false;
  /// By default as many as OpenMP offers.
  std::optional<std::size_t> n_threads{};
  /// Called on the calling thread about ten times a second with the share of the work that is done.
  /// If it throws, the run stops and `simulate` throws the same.
  std::function<void(double)> progress{};
};

}  // namespace stochpop
