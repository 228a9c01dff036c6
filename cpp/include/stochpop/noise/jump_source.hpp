// One source of jumps, checked and laid out for a model.
#pragma once

#include <numeric>

#include "stochpop/noise/environment.hpp"

namespace stochpop::detail {

class JumpSource {
 public:
  JumpSource(const Jumps& jumps, std::size_t regimes, std::size_t n)
      : law(jumps.size.law_),
        compensated(jumps.compensated),
        rates(spread("the jump rate", jumps.rate, 1, regimes)),
        probabilities(jumps.size.probabilities_) {
    for (const double rate : rates.values()) require_non_negative("the jump rate", rate);
    for (const Table& table : jumps.size.parameters_) {
      parameters.push_back(spread("the jump size", table, regimes, n));
    }
    if (law == Law::discrete) check_probabilities();
    if (law == Law::lognormal) {
      for (const double sd : parameters[1].values()) require_non_negative("the marks' sd", sd);
      return;
    }
    for (const Table& sizes : parameters) {
      std::vector<double> logs;
      for (const double size : sizes.values()) {
        require(size > -1, "the jump size is ", size, "; give a value above -1, such as -0.3");
        logs.push_back(std::log1p(size));
      }
      log_factors.emplace_back(regimes, n, std::move(logs));
    }
    for (std::size_t j = 0; law == Law::uniform && j < regimes * n; ++j) {
      require(parameters[0].values()[j] <= parameters[1].values()[j],
              "uniform marks have high below low; swap the two");
    }
  }

  double rate(std::size_t regime) const { return rates(0, regime); }

  /// E[gamma_i].
  double mean_size(std::size_t regime, std::size_t i) const {
    const auto at = [&](std::size_t k) { return parameters[k](regime, i); };
    if (law == Law::uniform) return (at(0) + at(1)) / 2;
    if (law == Law::lognormal) return std::expm1(at(0) + at(1) * at(1) / 2);
    double mean = 0;
    for (std::size_t k = 0; k < parameters.size(); ++k) mean += probabilities[k] * at(k);
    return mean;
  }

  Law law;
  bool compensated;
  Table rates;                        // (1, regimes)
  std::vector<double> probabilities;  // of a discrete law's outcomes
  std::vector<Table> parameters;      // the outcomes, or the law's two parameters; (regimes, n)
  std::vector<Table> log_factors;     // ln(1 + parameters), where those are sizes

 private:
  void check_probabilities() {
    require(probabilities.size() == parameters.size(), "discrete marks have ", parameters.size(),
            " sizes and ", probabilities.size(), " probabilities; give one for each size");
    for (const double chance : probabilities) require_non_negative("a probability", chance);
    const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    require(std::abs(sum - 1) < 1e-6, "the probabilities sum to ", sum, "; make them sum to 1");
    for (double& chance : probabilities) chance /= sum;
  }
};

}  // namespace stochpop::detail
