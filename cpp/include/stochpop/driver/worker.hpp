// One thread's part of a run: it steps block after block, and shows each step to the observers.
#pragma once

#include "stochpop/driver/output.hpp"
#include "stochpop/driver/stepper.hpp"
#include "stochpop/observers/hitting.hpp"
#include "stochpop/observers/overshoot.hpp"
#include "stochpop/observers/snapshots.hpp"
#include "stochpop/observers/summaries.hpp"
#include "stochpop/schemes/euler.hpp"
#include "stochpop/schemes/log_heun.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// Threads write to disjoint paths of the output, and keep what needs merging to themselves.
template <RowModel Model, class Row>
class Worker {
 public:
  Worker(const Model& model, const Plan& plan, Output& output)
      : plan_(plan),
        job_(plan.job),
        output_(output),
        stepper_(model, plan),
        summaries_(plan.layout.variables()),
        overshoot_(plan.layout.variables(), job_.method == Method::log_heun),
        snapshots_(output.run, plan.layout.variables(), job_.twin.has_value()),
        histograms_(job_.histograms ? plan.layout.variables() : 0) {
    if (!job_.thresholds.empty()) hitting_.emplace(job_.thresholds, job_.absorbs, job_.dt);
  }

  /// The 64-bit words in the state of one path.
  std::size_t state_words() {
    std::size_t words = 0;
    visit_state(0, [&](const auto&) { ++words; });
    return words;
  }

  /// The block's moments, or nothing if the team has stopped.
  std::optional<Moments> run(const Block& block, Team::Member& member) {
    snapshots_.start(block.first, block.paths);
    std::fill_n(&output_.run.failure_time(block.first), block.paths, infinity);
    strained_in_block_ = 0;
    if (job_.twin && !pass(block, *job_.twin, member)) return std::nullopt;
    if (!pass(block, job_.start, member)) return std::nullopt;
    write(block);
    return snapshots_.take_moments();
  }

  /// Adds this thread's totals to the output. The caller holds a lock.
  void finish() {
    output_.run.n_strained += strained_;
    for (std::size_t i = 0; i < histograms_.size(); ++i) {
      output_.histograms[i].merge(histograms_[i]);
    }
  }

 private:
  template <class Visit>
  void visit_state(std::size_t lane, Visit visit) {
    stepper_.visit_state(lane, visit);
    summaries_.visit_state(lane, visit);
    if (hitting_) hitting_->visit_state(lane, visit);
  }

  bool pass(const Block& block, const Start& start, Team::Member& member) {
    is_partner_ = &start != &job_.start;
    in_use_ = (LaneSet{1} << block.paths) - 1;
    begin(block, start, member);
    bool whole = false;
    switch (job_.method) {
      case Method::log_heun:
        whole = integrate<LogHeun>(block, member);
        break;
      case Method::log_milstein:
        whole = integrate<LogMilstein>(block, member);
        break;
      case Method::milstein:
        whole = integrate<Milstein>(block, member);
        break;
      case Method::euler:
        whole = integrate<Euler>(block, member);
        break;
    }
    const Variables<Row>& variables = stepper_.variables();
    strained_in_block_ |=
        (variables.strained() | overshoot_.lanes()) & ~variables.failed() & in_use_;
    for (std::size_t lane = 0; lane < block.paths; ++lane) {
      double& time = output_.run.failure_time(block.first + lane);
      time = std::min(time, variables.failure_time(lane));
    }
    return whole;
  }

  void begin(const Block& block, const Start& start, Team::Member& member) {
    stepper_.seed(block);
    for (std::size_t lane = 0; lane < Row::lanes; ++lane) {
      if (hitting_) hitting_->seed(lane, {job_.seed, job_.first_path + block.path(lane)});
      if (job_.first_step == 0) continue;
      const std::uint64_t* word =
          &job_.state[block.path(lane) * (job_.state.size() / job_.n_paths)];
      visit_state(lane, [&](auto& value) { std::memcpy(&value, word++, sizeof *word); });
      require(stepper_.events().is_ahead(lane, job_.first_step), "the saved clocks are damaged");
    }
    stepper_.begin(block);
    if (job_.first_step == 0) stepper_.load(block, start, member);
    if (hitting_) hitting_->begin(stepper_.variables(), plan_.time(job_.first_step));
    next_save_ = 0;
    overshoot_.reset();
    mark(job_.first_step);
  }

  // Steps in stretches, between which noise is made, marks are kept and the team is heard.
  template <class Scheme>
  bool integrate(const Block& block, Team::Member& member) {
    const bool plain = stepper_.is_plain() && histograms_.empty();
    std::int64_t noise_until = job_.first_step;
    for (std::int64_t step = job_.first_step; step < job_.last_step;) {
      if (step == noise_until) noise_until = stepper_.prepare(step);
      const std::int64_t end = std::min({noise_until, next_mark_, step + plan_.longest_stretch});
      if (!member.tick(static_cast<double>(end - step) * static_cast<double>(block.paths))) {
        return false;
      }
      if (plain) {
        stretch<Scheme, true>(step, end);
      } else {
        stretch<Scheme, false>(step, end);
      }
      step = end;
      if (step == next_mark_) mark(step);
    }
    return true;
  }

  template <class Scheme, bool Plain>
  STOCHPOP_KERNEL void stretch(std::int64_t step, std::int64_t end) {
    Variables<Row>& variables = stepper_.variables();
    const bool burnt_in = step >= job_.burn_step;
    for (; step < end; ++step) {
      stepper_.template step<Scheme, Plain>(step, [&] {
        if (!Plain && hitting_) hitting_->absorb_others(variables);
      });
      if constexpr (!Plain) {
        if (hitting_) {
          hitting_->observe(variables, stepper_.variances(), stepper_.events().jumps(),
                            plan_.time(step));
        }
        stepper_.end_step();
        if (burnt_in && !histograms_.empty()) count();
      }
      if (burnt_in) summaries_.add(variables);
    }
  }

  // Does what is due at `step`, and finds the next step at which anything is.
  STOCHPOP_KERNEL void mark(std::int64_t step) {
    const auto& saves = job_.save_steps;
    if (step == job_.burn_step) summaries_.start(stepper_.variables());
    for (; next_save_ < saves.size() && saves[next_save_] == step; ++next_save_) {
      if (is_partner_) {
        snapshots_.record_partner(next_save_, stepper_.variables());
      } else {
        snapshots_.record(next_save_, stepper_.variables(), stepper_.events());
      }
    }
    next_mark_ = next_save_ < saves.size() ? saves[next_save_] : job_.last_step + 1;
    if (step < job_.burn_step) next_mark_ = std::min(next_mark_, job_.burn_step);

    const std::int64_t watch = job_.last_step - Overshoot<Row>::watched_steps + 1;
    if (overshoot_.lanes() != 0) overshoot_.observe(stepper_.variables());
    if (step == watch && step > job_.first_step) overshoot_.start(stepper_.variables());
    if (step < watch) next_mark_ = std::min(next_mark_, watch);
    if (overshoot_.lanes() != 0) next_mark_ = step + 1;
  }

  STOCHPOP_KERNEL void count() {
    const Variables<Row>& variables = stepper_.variables();
    for (std::size_t i = 0; i < histograms_.size(); ++i) {
      Row values;
      variables.position(i, values);
      for (LaneSet lanes = in_use_ & ~variables.failed(); lanes != 0; lanes &= lanes - 1) {
        histograms_[i].add(values.lane(static_cast<std::size_t>(std::countr_zero(lanes))));
      }
    }
  }

  void write(const Block& block) {
    Run& run = output_.run;
    strained_ += static_cast<std::size_t>(std::popcount(strained_in_block_));
    summaries_.write(stepper_.variables(), job_.last_step - job_.burn_step, block.first,
                     block.paths, run);
    for (std::size_t lane = 0; lane < block.paths; ++lane) {
      const std::size_t path = block.first + lane;
      for (std::size_t k = 0; k < run.occupancy.shape()[1]; ++k) {
        run.occupancy(path, k) = stepper_.events().occupancy(lane, k, job_.last_step);
      }
      for (std::size_t i = 0; hitting_ && i < plan_.layout.variables(); ++i) {
        run.hitting_time(path, i) = hitting_->time(i, lane);
      }
      if (output_.state.values().empty()) continue;
      std::uint64_t* word = &output_.state(path, 0);
      visit_state(lane, [&](const auto& value) { std::memcpy(word++, &value, sizeof value); });
    }
  }

  const Plan& plan_;
  const Job& job_;
  Output& output_;
  Stepper<Model, Row> stepper_;
  Summaries<Row> summaries_;
  Overshoot<Row> overshoot_;
  Snapshots<Row> snapshots_;
  std::optional<Hitting<Row>> hitting_;
  std::vector<Histogram> histograms_;
  bool is_partner_ = false;
  LaneSet in_use_ = 0, strained_in_block_ = 0;
  std::size_t next_save_ = 0, strained_ = 0;
  std::int64_t next_mark_ = 0;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
