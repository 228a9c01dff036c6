#include "stochpop/delay/filter.hpp"

#include "check.hpp"
#include "stochpop/delay/average.hpp"

using namespace stochpop::detail;
using stochpop::Kernel;

namespace {

// The average at each step of a signal whose past was constant.
std::vector<double> filtered(const Kernel& kernel, double dt, const std::vector<double>& signal) {
  const Filter filter(kernel, dt);
  Ring<ScalarRow> ring(filter.oldest());
  Average<ScalarRow> average(filter);
  std::ranges::fill(ring.rows(), ScalarRow{{signal[0]}});
  average.settle(ring);
  average.seek(0);
  std::vector<double> result;
  for (const double value : signal) {
    ScalarRow row{};
    ring[0][0] = value;
    average.read<true>(ring, row);
    ring.turn();
    result.push_back(row[0]);
  }
  return result;
}

}  // namespace

TEST(weights_sum_to_one_and_keep_the_mean_age) {
  const std::vector<std::pair<Kernel, double>> kernels = {
      {Kernel::lag(0), 0},
      {Kernel::lag(0.004), 0.004},
      {Kernel::lag(0.337), 0.337},
      {Kernel::uniform(0.001, 0.003), 0.002},
      {Kernel::uniform(0.005, 0.0375), 0.02125},
      {Kernel::uniform(0.123, 1.5), 0.8115},
      {Kernel::exponential(2), 0.5},
      {Kernel::exponential(1, std::log(2.0)), 1 - std::log(2.0)},
      {Kernel::gamma(3, 4), 0.75},
      {Kernel::gamma(2.5, 4), 0.625},
      {Kernel::gamma(0.2, 4), 0.05},
      {Kernel::density([](double s) { return s; }, 1.5), 1},
      {Kernel::density([](double s) { return s < 0.3 ? 7.0 : 0.0; }, 1), 0.15},
      {Kernel::mixture({{0.25, Kernel::lag(1)}, {0.75, Kernel::exponential(2)}}), 0.625},
  };
  for (const double dt : {0.01, 0.3}) {
    std::vector<double> ramp(static_cast<std::size_t>(25 / dt));
    for (std::size_t j = 0; j < ramp.size(); ++j) ramp[j] = static_cast<double>(j) * dt;
    for (const auto& [kernel, mean_age] : kernels) {
      CHECK(check::near(filtered(kernel, dt, std::vector<double>(500, 1.0)).back(), 1, 1e-13));
      CHECK(check::near(ramp.back() - filtered(kernel, dt, ramp).back(), mean_age, 1e-6));
    }
  }
}

TEST(a_sliding_sum_leaves_no_ghost) {
  std::vector<double> crash(400);
  for (std::size_t j = 0; j < 130; ++j) crash[j] = 1 + std::sin(static_cast<double>(j));
  for (const Kernel& kernel : {Kernel::uniform(0, 1), Kernel::exponential(1, 1)}) {
    const std::vector<double> average = filtered(kernel, 0.01, crash);
    CHECK(average[229] > 0);
    for (std::size_t j = 230; j < average.size(); ++j) CHECK(average[j] == 0);
  }
}

TEST(bad_kernels_are_refused) {
  using Refusal = std::invalid_argument;
  CHECK(check::throws<Refusal>("tau", [] { Kernel::lag(-1); }));
  CHECK(check::throws<Refusal>("stop", [] { Kernel::uniform(2, 1); }));
  CHECK(check::throws<Refusal>("rate", [] { Kernel::gamma(2, std::nan("")); }));
  CHECK(check::throws<Refusal>("density", [] { Kernel::density([](double) { return 0.0; }, 1); }));
  CHECK(check::throws<Refusal>("sum to 0.5", [] { Kernel::mixture({{0.5, Kernel::lag(1)}}); }));
}
