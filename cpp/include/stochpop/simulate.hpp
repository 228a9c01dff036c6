// The entry point for C++ programs.
#pragma once

#include "stochpop/driver/step_size.hpp"
#include "stochpop/ensemble.hpp"
#include "stochpop/models/custom.hpp"
#include "stochpop/models/lotka_volterra.hpp"

namespace stochpop {
namespace detail::inline STOCHPOP_ISA {

inline void append_history(const Options& options, double time, std::size_t n,
                           std::vector<double>& values) {
  const std::vector<double> x = options.history(time);
  require(x.size() == n, "history returned ", x.size(), " values; return one for each of the ", n,
          " species");
  values.insert(values.end(), x.begin(), x.end());
}

template <RowModel Model>
Job make_job(const Model& model, const Forcing& forcing, const Options& options) {
  const Layout& layout = model.layout();
  const std::size_t n = layout.variables();
  Job job;
  require(options.x0.empty() == static_cast<bool>(options.history),
          "the options need a start; set either x0 or history");
  require(options.n_paths > 0, "n_paths is 0; give at least 1");
  require(options.n_threads != std::size_t{0},
          "n_threads is 0; give at least 1, or leave it unset");
  if (options.history) {
    append_history(options, 0, n, job.start.x0);
  } else {
    const std::size_t rows = options.x0.rows();
    require((rows == 1 || rows == options.n_paths) &&
                (options.x0.columns() == 1 || options.x0.columns() == n),
            "x0 is ", rows, " by ", options.x0.columns(), "; give one number, ", n,
            " of them, or a row of them for each path");
    const Table x0 = spread("x0", options.x0, rows, n);
    job.start.x0.assign(x0.values().begin(), x0.values().end());
  }
  require_positive("t_end", options.t_end);
  const Grid grid = whole_steps(
      options.t_end,
      options.dt ? *options.dt : automatic_step(model, forcing, job.start.x0, options.t_end));
  if (options.history) {
    for (const double time : history_times(layout.history, grid.dt)) {
      append_history(options, time, n, job.start.history);
    }
  }
  job.method = options.method;
  job.dt = grid.dt;
  job.last_step = grid.steps;
  job.burn_step = burn_step(options.burn_in, grid);
  job.save_steps =
      options.save_at ? save_steps(*options.save_at, grid) : default_save_steps(grid.steps);
  job.seed = options.seed;
  job.first_path = options.first_path;
  job.n_paths = job.ensemble_paths = options.n_paths;
  job.keep_paths = std::min(options.keep_paths.value_or(options.n_paths), options.n_paths);
  job.n_threads = options.n_threads.value_or(0);
  job.regime0 = options.regime0;
  job.levy_area = options.levy_area;
  require(!options.absorb || !options.threshold.empty(), "absorb needs a threshold; set one");
  job.thresholds.assign(options.threshold.values().begin(), options.threshold.values().end());
  if (job.thresholds.size() == 1) job.thresholds.resize(n, options.threshold(0, 0));
  job.absorbs.assign(job.thresholds.size(), options.absorb);
  return job;
}

template <RowModel Model>
Run simulate_rows(const Model& model, const Environment& environment, const Options& options) {
  const Forcing forcing(environment, model.layout().variables(), model.layout().noises);
  return run_ensemble(model, forcing, make_job(model, forcing, options), options.progress).run;
}

}  // namespace detail::inline STOCHPOP_ISA

inline namespace STOCHPOP_ISA {

/// Simulates an ensemble. Before any work starts, bad input throws std::invalid_argument and a
/// request too large for the machine std::bad_alloc. Any number of threads may call it at once.
template <std::same_as<LotkaVolterra> M = LotkaVolterra>
Run simulate(const M& model, const Environment& environment, const Options& options) {
  // Naming M keeps the kernels from being compiled in a file that never calls this.
  using Rows = std::conditional_t<sizeof(M) != 0, detail::LotkaVolterraRows, M>;
  return detail::simulate_rows(Rows(model), environment, options);
}

/// The same for a model of your own.
template <Model M>
Run simulate(const M& model, const Environment& environment, const Options& options) {
  return detail::simulate_rows(detail::CustomRows<M>(model), environment, options);
}

}  // namespace STOCHPOP_ISA
}  // namespace stochpop
