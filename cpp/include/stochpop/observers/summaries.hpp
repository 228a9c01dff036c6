// What is recorded of each path as a whole: its end, its time average and its growth rate.
#pragma once

#include "stochpop/run.hpp"
#include "stochpop/schemes/variables.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

template <class Row>
class Summaries {
 public:
  explicit Summaries(std::size_t n) : sums_(n), first_logs_(n) {}

  /// At the end of the burn-in. The average is by the trapezoidal rule over every step.
  STOCHPOP_KERNEL void start(const Variables<Row>& variables) {
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      sums_[i].set([&](std::size_t k) { return 0.5 * variables[i][k]; });
      variables.log_of(i, first_logs_[i]);
    }
  }

  /// After each later step.
  STOCHPOP_INLINE void add(const Variables<Row>& variables) {
    const Row* x = &variables[0];
    for (Row& sum : sums_) {
      sum.set([&](std::size_t k) { return sum[k] + (*x)[k]; });
      ++x;
    }
  }

  /// Writes the first `paths` lanes, `steps` steps after `start`.
  void write(const Variables<Row>& variables, std::int64_t steps, std::size_t first_path,
             std::size_t paths, Run& run) const {
    const auto count = static_cast<double>(steps);
    Row logs;
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      variables.log_of(i, logs);
      for (std::size_t lane = 0; lane < paths; ++lane) {
        const bool failed = (variables.failed() >> lane & 1U) != 0;
        const double x = failed ? not_a_number : variables[i].lane(lane);
        const double log_x = failed ? not_a_number : logs.lane(lane);
        const std::size_t path = first_path + lane;
        run.final(path, i) = x;
        run.log_final(path, i) = log_x;
        run.time_average(path, i) = (sums_[i].lane(lane) - 0.5 * x) / count;
        run.growth_rate(path, i) =
            log_x == -infinity ? log_x : (log_x - first_logs_[i].lane(lane)) / (count * run.dt);
      }
    }
  }

  template <class Visit>
  void visit_state(std::size_t lane, Visit& visit) {
    for (Row& sum : sums_) visit(sum.lane(lane));
    for (Row& first_log : first_logs_) visit(first_log.lane(lane));
  }

 private:
  std::vector<Row> sums_, first_logs_;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
