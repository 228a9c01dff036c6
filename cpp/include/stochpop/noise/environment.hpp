// What drives a model from outside, as the user describes it.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "stochpop/table.hpp"

namespace stochpop {

namespace detail {
enum class Law : std::uint8_t { discrete, uniform, lognormal };
class JumpSource;
}  // namespace detail

/// The law of the relative jump size gamma > -1. One mark is drawn per event, for all species.
/// Each table is a number, one value per species, or one row per regime.
class Marks {
 public:
  static Marks fixed(Table size) { return discrete({std::move(size)}, {1.0}); }

  static Marks discrete(std::vector<Table> sizes, std::vector<double> probabilities) {
    return {detail::Law::discrete, std::move(sizes), std::move(probabilities)};
  }

  static Marks uniform(Table low, Table high) {
    return {detail::Law::uniform, {std::move(low), std::move(high)}, {}};
  }

  /// ln(1 + gamma) is normal.
  static Marks lognormal(Table mean, Table sd) {
    return {detail::Law::lognormal, {std::move(mean), std::move(sd)}, {}};
  }

 private:
  friend class detail::JumpSource;

  Marks(detail::Law law, std::vector<Table> parameters, std::vector<double> probabilities)
      : law_(law), parameters_(std::move(parameters)), probabilities_(std::move(probabilities)) {}

  detail::Law law_;
  std::vector<Table> parameters_;
  std::vector<double> probabilities_;
};

/// A Poisson source of events that multiply every species i by 1 + gamma_i.
struct Jumps {
  Table rate;               ///< events per unit time: a number, or one for each regime
  Marks size;               ///< the law of gamma
  bool compensated = true;  ///< whether rate * E[gamma] is subtracted from the growth rate
};

/// By default: independent noises, no jumps and one regime.
struct Environment {
  Table correlation{};         ///< (noises, noises); it may be singular
  std::vector<Jumps> jumps{};  ///< independent sources
  Table switching{};           ///< the generator of the chain of regimes; rows sum to 0
};

}  // namespace stochpop
