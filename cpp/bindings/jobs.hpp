// Jobs from Python's records, and outputs back into them.
#pragma once

#include "conversions.hpp"
#include "stochpop/driver/output.hpp"

namespace stochpop::bindings {

/// A job, and the arrays that it points into.
struct HeldJob {
  explicit HeldJob(const py::handle& record) : dW(record.attr("dW")), state(record.attr("state")) {
    const auto read = [&]<class T>(T& field, const char* name) {
      try {
        field = record.attr(name).cast<T>();
      } catch (const py::cast_error&) {
        throw py::type_error(detail::message({"the job's ", name, " has the wrong type or range"}));
      }
    };
    const auto start = [](const py::handle& one) {
      return detail::Start{copy(Input<double>(one.attr("x0"))),
                           copy(Input<double>(one.attr("history")))};
    };
    std::string method;
    read(method, "method");
    constexpr std::array methods = {"log-heun", "log-milstein", "milstein", "euler"};
    job.method = static_cast<Method>(std::ranges::find(methods, method) - methods.begin());
    read(job.dt, "dt");
    read(job.first_step, "first_step");
    read(job.last_step, "last_step");
    read(job.burn_step, "burn_step");
    job.save_steps = copy(Input<std::int64_t>(record.attr("save_steps")));
    read(job.seed, "seed");
    read(job.first_path, "first_path");
    read(job.n_paths, "n_paths");
    read(job.keep_paths, "keep_paths");
    read(job.ensemble_paths, "ensemble_paths");
    read(job.n_threads, "n_threads");
    job.start = start(record.attr("start"));
    read(job.regime0, "regime0");
    job.state = view(state);
    job.dW = view(dW);
    read(job.levy_area, "levy_area");
    read(job.invaders, "invaders");
    job.thresholds = copy(Input<double>(record.attr("thresholds")));
    read(job.absorbs, "absorbs");
    if (!record.attr("twin").is_none()) job.twin = start(record.attr("twin"));
    read(job.histograms, "histograms");
    read(job.keeps_state, "keeps_state");
  }

  Input<double> dW;
  Input<std::uint64_t> state;
  detail::Job job;
};

using MomentParts = std::array<Input<double>, 3>;
using HistogramParts = std::tuple<int, std::int64_t, Input<std::uint64_t>, std::uint64_t>;

inline py::tuple parts_of(const detail::Moments& moments) {
  return py::make_tuple(to_numpy(moments.counts), to_numpy(moments.means),
                        to_numpy(moments.squares));
}

inline py::tuple parts_of(const detail::Histogram& histogram) {
  return py::make_tuple(histogram.exponent(), histogram.first_bin(), to_numpy(histogram.counts()),
                        histogram.zeros());
}

inline py::dict to_python(detail::Output output) {
  Run& run = output.run;
  py::dict arrays;
  arrays["t"] = to_numpy(std::move(run.t));
  arrays["x"] = to_numpy(std::move(run.x));
  arrays["log_x"] = to_numpy(std::move(run.log_x));
  arrays["regime"] = to_numpy(std::move(run.regime));
  arrays["mean"] = to_numpy(std::move(run.mean));
  arrays["std"] = to_numpy(std::move(run.std));
  arrays["final"] = to_numpy(std::move(run.final));
  arrays["log_final"] = to_numpy(std::move(run.log_final));
  arrays["time_average"] = to_numpy(std::move(run.time_average));
  arrays["growth_rate"] = to_numpy(std::move(run.growth_rate));
  arrays["occupancy"] = to_numpy(std::move(run.occupancy));
  arrays["hitting_time"] = to_numpy(std::move(run.hitting_time));
  arrays["failure_time"] = to_numpy(std::move(run.failure_time));
  arrays["state"] = to_numpy(std::move(output.state));
  py::list histograms;
  for (const auto& histogram : output.histograms) histograms.append(parts_of(histogram));
  return py::dict(py::arg("arrays") = arrays, py::arg("moments") = parts_of(output.moments),
                  py::arg("histograms") = histograms, py::arg("n_strained") = run.n_strained);
}

inline void register_merging(py::module_& module) {
  module.def("merge_moments", [](const std::vector<MomentParts>& shards) {
    detail::MomentTree tree(shards.size());
    for (std::size_t index = 0; const auto& [counts, means, squares] : shards) {
      detail::require(means.size() == squares.size() &&
                          (counts.size() > 0 ? means.size() % counts.size() : means.size()) == 0,
                      "these are not the parts of moments");
      detail::Moments moments;
      moments.counts = copy(counts), moments.means = copy(means), moments.squares = copy(squares);
      tree.add(index++, std::move(moments));
    }
    std::vector<double> mean(tree.root().means.size()), deviation(mean.size());
    tree.root().summarise(mean, deviation);
    return std::pair(to_numpy(mean), to_numpy(deviation));
  });
  module.def("merge_histograms", [](const std::vector<HistogramParts>& shards) {
    detail::Histogram all;
    for (const auto& [exponent, first_bin, counts, zeros] : shards) {
      all.merge({exponent, first_bin, view(counts), zeros});
    }
    return parts_of(all);
  });
}

inline void register_grid(py::module_& module) {
  const auto grid = [](double dt, std::int64_t steps) {
    detail::require(dt > 0 && steps > 0 && steps <= detail::most_steps, "this is no grid");
    return detail::Grid{dt, steps};
  };
  module.def("whole_steps", [](double t_end, double dt) {
    const auto [step, steps] = detail::whole_steps(t_end, dt);
    return std::pair(step, steps);
  });
  module.def("burn_step", [grid](double burn_in, double dt, std::int64_t steps) {
    return detail::burn_step(burn_in, grid(dt, steps));
  });
  module.def("save_steps",
             [grid](const std::optional<Input<double>>& times, double dt, std::int64_t steps) {
               const detail::Grid checked = grid(dt, steps);
               return to_numpy(times ? detail::save_steps(view(*times), checked)
                                     : detail::default_save_steps(steps));
             });
}

}  // namespace stochpop::bindings
