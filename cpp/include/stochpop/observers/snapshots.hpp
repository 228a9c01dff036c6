// What is recorded at the saved times: the kept paths, and the moments of all.
#pragma once

#include "stochpop/observers/moments.hpp"
#include "stochpop/run.hpp"
#include "stochpop/schemes/variables.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

template <class Row>
class Snapshots {
  using V = typename Row::V;

 public:
  /// With `paired`, each block runs twice, and the moments are those of the distance between the
  /// two.
  Snapshots(Run& run, std::size_t n, bool paired)
      : run_(run), n_(n), times_(run.t.shape()[0]), partner_(paired ? times_ * n : 0) {}

  void start(std::size_t first_path, std::size_t paths) {
    first_path_ = first_path;
    in_use_ = (LaneSet{1} << paths) - 1;
    const std::size_t kept = run_.x.shape()[0];
    kept_ = first_path < kept ? std::min(paths, kept - first_path) : 0;
    moments_ = Moments(times_, n_);
  }

  /// The first run of a pair.
  STOCHPOP_COLD void record_partner(std::size_t time, const Variables<Row>& variables) {
    for (std::size_t i = 0; i < n_; ++i) partner_[time * n_ + i] = variables[i];
    partner_failed_.resize(times_);
    partner_failed_[time] = variables.failed();
  }

  STOCHPOP_KERNEL void record(std::size_t time, const Variables<Row>& variables,
                              const Events<Row>& events) {
    const LaneSet counted =
        in_use_ & ~variables.failed() & ~(partner_.empty() ? 0 : partner_failed_[time]);
    moments_.counts[time] = std::popcount(counted);
    for (std::size_t i = 0; i < n_ && counted != 0; ++i) {
      if (partner_.empty()) {
        add_moments(time * n_ + i, variables[i], counted);
      } else {
        Row distance;
        distance.set(
            [&](std::size_t k) { return abs(variables[i][k] - partner_[time * n_ + i][k]); });
        add_moments(time * n_ + i, distance, counted);
      }
    }
    if (kept_ > 0) keep(time, variables, events);
  }

  Moments take_moments() { return std::move(moments_); }

 private:
  // Deviations are taken from one of the values first, so equal values have no spread at all.
  void add_moments(std::size_t place, const Row& values, LaneSet counted) {
    const double pivot = values.lane(static_cast<std::size_t>(std::countr_zero(counted)));
    const auto count = static_cast<std::size_t>(std::popcount(counted));
    Row terms;
    const auto sum_counted = [&] {
      for (std::size_t lane = 0; count < Row::lanes && lane < Row::lanes; ++lane) {
        if ((counted >> lane & 1U) == 0) terms.lane(lane) = 0;
      }
      return total(terms);
    };
    terms.set([&](std::size_t k) { return values[k] - pivot; });
    const double shift = sum_counted() / static_cast<double>(count);
    terms.set([&](std::size_t k) { return (terms[k] - shift) * (terms[k] - shift); });
    moments_.means[place] = pivot + shift;
    moments_.squares[place] = sum_counted();
  }

  void keep(std::size_t time, const Variables<Row>& variables, const Events<Row>& events) {
    Row logs;
    for (std::size_t i = 0; i < n_; ++i) {
      variables.log_of(i, logs);
      for (std::size_t lane = 0; lane < kept_; ++lane) {
        const bool failed = (variables.failed() >> lane & 1U) != 0;
        run_.x(first_path_ + lane, time, i) = failed ? not_a_number : variables[i].lane(lane);
        run_.log_x(first_path_ + lane, time, i) = failed ? not_a_number : logs.lane(lane);
      }
    }
    for (std::size_t lane = 0; lane < kept_; ++lane) {
      run_.regime(first_path_ + lane, time) = static_cast<std::int32_t>(events.regime(lane));
    }
  }

  Run& run_;
  std::size_t n_, times_, first_path_ = 0, kept_ = 0;
  LaneSet in_use_ = 0;
  Moments moments_;
  std::vector<Row> partner_;
  std::vector<LaneSet> partner_failed_;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
