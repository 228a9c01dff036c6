// The one ensemble driver, for any model, scheme and vector width.
#pragma once

#include "stochpop/driver/division.hpp"
#include "stochpop/driver/memory.hpp"
#include "stochpop/driver/worker.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// Runs a job in blocks of `Row::lanes` paths. No path depends on the choice of `Row`.
template <class Row, RowModel Model>
Output run_blocks(const Model& model, const Forcing& forcing, const Job& job,
                  const std::function<void(double)>& progress = {}) {
  const Layout& layout = model.layout();
  check_job(job, layout, forcing);
  const Division division(job, Row::lanes);
  const std::size_t regimes = forcing.chain.regimes();
  const double bytes = check_memory(job, layout, regimes, division.lanes, division.threads);
  const Plan plan(job, layout, forcing);
  Output output = allocate_output(job, layout.variables(), regimes);

  if (job.keeps_state || job.first_step > 0) {
    const std::size_t words = Worker<Model, ScalarRow>(model, plan, output).state_words();
    require(job.first_step == 0 || job.state.size() == words * job.n_paths, "the saved state has ",
            job.state.size(), " words, where this model needs ", words, " for each path");
    if (job.keeps_state && is_worth_keeping(job, layout.variables(), words, bytes)) {
      output.state = Array<std::uint64_t, 2>({job.n_paths, words});
    }
  }

  MomentTree moments(division.blocks);
  std::mutex finishing;
  const double work = static_cast<double>(job.last_step - job.first_step) *
                      static_cast<double>(job.n_paths) * (job.twin ? 2 : 1);
  Team(work, progress).run(division.threads, [&](Team::Member& member) {
    const auto worker = std::make_unique<Worker<Model, Row>>(model, plan, output);
    for (std::size_t index = member.take(); index < division.blocks; index = member.take()) {
      const std::size_t first = index * Row::lanes;
      auto leaf = worker->run({first, std::min(Row::lanes, job.n_paths - first)}, member);
      if (!leaf) return;
      moments.add(index, std::move(*leaf));
    }
    const std::lock_guard lock(finishing);
    worker->finish();
  });

  Run& run = output.run;
  output.moments = std::move(moments.root());
  output.moments.summarise(run.mean.values(), run.std.values());
  for (const double time : run.failure_time.values()) run.n_failed += time < infinity ? 1U : 0U;
  return output;
}

template <RowModel Model>
Output run_ensemble(const Model& model, const Forcing& forcing, const Job& job,
                    const std::function<void(double)>& progress = {}) {
  if (Division(job).lanes == 1) return run_blocks<ScalarRow>(model, forcing, job, progress);
  return run_blocks<WideRow>(model, forcing, job, progress);
}

}  // namespace stochpop::detail::inline STOCHPOP_ISA
