// What a job produces.
#pragma once

#include "stochpop/driver/job.hpp"
#include "stochpop/observers/histogram.hpp"
#include "stochpop/observers/moments.hpp"
#include "stochpop/run.hpp"

namespace stochpop::detail {

/// A run, and what is needed to join it to other shards and to later times.
struct Output {
  Run run;
  Moments moments;
  std::vector<Histogram> histograms;  // of ln x for a population, else of x; after the burn-in
  Array<std::uint64_t, 2> state;      // (paths, words), or empty
};

inline Output allocate_output(const Job& job, std::size_t n, std::size_t regimes) {
  const std::size_t times = job.save_steps.size();
  Output output;
  Run& run = output.run;
  run.dt = job.dt;
  run.t = Array<double, 1>({times});
  for (std::size_t j = 0; j < times; ++j) {
    run.t(j) = static_cast<double>(job.save_steps[j]) * job.dt;
  }
  for (auto* paths : {&run.x, &run.log_x}) *paths = Array<double, 3>({job.keep_paths, times, n});
  run.regime = Array<std::int32_t, 2>({job.keep_paths, times});
  for (auto* moment : {&run.mean, &run.std}) *moment = Array<double, 2>({times, n});
  for (auto* summary : {&run.final, &run.log_final, &run.time_average, &run.growth_rate}) {
    *summary = Array<double, 2>({job.n_paths, n});
  }
  run.occupancy = Array<double, 2>({job.n_paths, regimes});
  run.hitting_time = Array<double, 2>({job.thresholds.empty() ? 0 : job.n_paths, n});
  run.failure_time = Array<double, 1>({job.n_paths});
  output.histograms.resize(job.histograms ? n : 0);
  return output;
}

}  // namespace stochpop::detail
