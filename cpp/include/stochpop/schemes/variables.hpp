// The variables of a block of paths: how a scheme's formulas move them, and what can go wrong.
#pragma once

#include "stochpop/noise/events.hpp"
#include "stochpop/schemes/increments.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// A set of lanes, lane 0 lowest.
using LaneSet = std::uint64_t;

template <class Row>
class Variables {
  using V = typename Row::V;

 public:
  /// The variables are the first rows of `frame`. With `logarithmic`, populations follow ln x.
  Variables(Row* frame, std::span<const Terms> terms, bool logarithmic, double dt)
      : x_(frame), terms_(terms), logarithmic_(logarithmic), dt_(dt), own_(terms.size()) {}

  std::size_t size() const { return terms_.size(); }
  bool is_population(std::size_t i) const { return terms_[i].population; }
  const Row& operator[](std::size_t i) const { return x_[i]; }

  /// ln x of variable i; NaN where it is negative.
  STOCHPOP_KERNEL void log_of(std::size_t i, Row& result) const {
    if (in_logs(i)) return result.assign(own_[i].log);
    for (std::size_t k = 0; k < Row::count; ++k) result[k] = log(x_[i][k]);
  }

  /// ln x of a population, and another variable as it stands.
  void position(std::size_t i, Row& result) const {
    if (is_population(i)) return log_of(i, result);
    result.assign(x_[i]);
  }

  void set(std::size_t i, std::size_t lane, double x, double log_x) {
    x_[i].lane(lane) = x;
    own_[i].log.lane(lane) = log_x;
  }

  /// Sets variable i to 0 in the lanes in which `times` is finite.
  void clear_where_finite(std::size_t i, const Row& times) {
    Row::each([&](std::size_t k) {
      x_[i][k] = times[k] < infinity ? V{} : x_[i][k];
      own_[i].log[k] = times[k] < infinity ? splat<V>(-infinity) : own_[i].log[k];
    });
  }

  /// Forgets all trouble, before a new block.
  void reset() {
    failure_time_.fill(infinity);
    failed_ = strained_ = 0;
    for (Own& own : own_) own.drift_seen = Row{};
  }

  STOCHPOP_KERNEL void jump(const Jump& jump) {
    for (std::size_t i = 0; i < size(); ++i) {
      if (in_logs(i)) {
        own_[i].log.lane(jump.lane) += jump.log_factor(i);
      } else {
        x_[i].lane(jump.lane) *= jump.factor(i);
      }
    }
  }

  /// Takes step number `at`, or its predictor.
  template <class Scheme>
  STOCHPOP_KERNEL void advance(const Increments<Row>& increments, const Row* dW, std::int64_t at) {
    const double dt = dt_;
    update<Scheme>(increments, dW, at,
                   [dt](auto population, V& x, Own& own, std::size_t k, const Increment<V>& step) {
                     constexpr bool is_population = decltype(population)::value;
                     const V change = Scheme::template change<is_population>(step, dt);
                     Bits<V> alarm = move<Scheme, is_population>(x, own.log[k], change);
                     if constexpr (Scheme::trapezoidal) {
                       own.start_drift[k] = Scheme::template rate<is_population>(step) * dt;
                     } else {
                       alarm |= see<is_population>(own.drift_seen[k], step.drift * dt);
                     }
                     return alarm;
                   });
  }

  /// Completes a trapezoidal step, given the increments at its predicted end.
  template <class Scheme>
  STOCHPOP_KERNEL void amend(const Increments<Row>& increments, const Row* dW, std::int64_t at) {
    const double dt = dt_;
    update<Scheme>(increments, dW, at,
                   [dt](auto population, V& x, Own& own, std::size_t k, const Increment<V>& step) {
                     constexpr bool is_population = decltype(population)::value;
                     const V change = Scheme::amendment(
                         own.start_drift[k], Scheme::template rate<is_population>(step) * dt);
                     return move<Scheme, is_population>(x, own.log[k], change) |
                            see<is_population>(own.drift_seen[k], 4.0 * change);
                   });
  }

  /// Of the latest step: drift * dt. The trapezoidal rule is exact for a constant drift, however
  /// large, so there it is twice the change in that over the step. Beyond 1 in size, it means that
  /// the step is too large for a population.
  const Row& drift_seen(std::size_t i) const { return own_[i].drift_seen; }
  /// drift * dt at the start of the latest trapezoidal step.
  const Row& start_drift(std::size_t i) const { return own_[i].start_drift; }

  LaneSet failed() const { return failed_; }
  double failure_time(std::size_t lane) const { return failure_time_.lane(lane); }

  /// The lanes in which a step was too large for a population.
  LaneSet strained() const { return strained_; }

  template <class Visit>
  void visit_state(std::size_t lane, Visit& visit) {
    for (std::size_t i = 0; i < size(); ++i) {
      visit(x_[i].lane(lane));
      if (in_logs(i)) visit(own_[i].log.lane(lane));
    }
    visit(failure_time_.lane(lane));
    if (failure_time(lane) < infinity) failed_ |= LaneSet{1} << lane;
  }

 private:
  struct Own {
    Row log, drift_seen, start_drift;
  };

  bool in_logs(std::size_t i) const { return logarithmic_ && is_population(i); }

  // Applies a formula to each variable. It returns alarms, in the top bit of a lane.
  template <class Scheme, class Formula>
  STOCHPOP_INLINE void update(const Increments<Row>& increments, const Row* dW, std::int64_t at,
                              Formula formula) {
    Bits<V> alarm{};
    Row* const frame = x_;
    Own* const all = own_.data();
    const std::span<const Terms> terms = terms_;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      Row& x = frame[i];
      Own& own = all[i];
      const auto apply = [&](auto population) {
        return [&, population](std::size_t k, const Increment<V>& step) {
          alarm |= formula(population, x[k], own, k, step);
        };
      };
      if (increments.is_direct(terms[i])) [[likely]] {
        each_direct(terms[i], frame, dW, apply(std::true_type{}));
      } else if (terms[i].population) {
        increments.each_gathered(i, apply(std::true_type{}));
      } else {
        increments.each_gathered(i, apply(std::false_type{}));
      }
    }
    for (std::size_t i = 0; Scheme::logarithmic && i < terms.size(); ++i) {
      if (!terms[i].population) continue;
      exp_row(all[i].log, frame[i]);
      Row::each([&](std::size_t k) { alarm |= invalid(frame[i][k]); });
    }
    if (any_sign(alarm)) [[unlikely]] {
      inspect(at);
    }
  }

  // A population at 0 stays there, even where its rates per capita are not defined.
  template <class Scheme, bool Population>
  static STOCHPOP_INLINE Bits<V> move(V& x, V& log_x, V change) {
    if constexpr (!Population) {
      return invalid(abs(x += change));
    } else if constexpr (Scheme::logarithmic) {
      log_x += log_x == -infinity ? V{} : change;
      return Bits<V>{};
    } else {
      return invalid(x = x == 0.0 ? V{} : fma(x, change, x));
    }
  }

  // Negative or not finite: an exponent of all ones carries into the sign.
  static STOCHPOP_INLINE Bits<V> invalid(V x) {
    return bits(x) | (bits(x) + (std::uint64_t{1} << 52));
  }

  template <bool Population>
  static STOCHPOP_INLINE Bits<V> see(V& record, V drift) {
    record = drift;
    return Population ? bits(fma(-drift, drift, 1.0)) : Bits<V>{};
  }

  // A failed lane goes on from zeros, so that it raises no further alarm.
  STOCHPOP_COLD void inspect(std::int64_t at) {
    for (std::size_t lane = 0; lane < Row::lanes; ++lane) {
      bool fails = false;
      for (std::size_t i = 0; i < size(); ++i) {
        const double x = x_[i].lane(lane);
        fails = fails || !std::isfinite(x) || (is_population(i) && x < 0);
        const bool present = in_logs(i) ? own_[i].log.lane(lane) > -infinity : x > 0;
        if (is_population(i) && present && std::abs(own_[i].drift_seen.lane(lane)) > 1)
          strained_ |= LaneSet{1} << lane;
      }
      if (!fails) continue;
      failed_ |= LaneSet{1} << lane;
      failure_time_.lane(lane) = std::min(failure_time(lane), static_cast<double>(at + 1) * dt_);
      for (std::size_t i = 0; i < size(); ++i) set(i, lane, 0, -infinity);
    }
  }

  Row failure_time_{};
  Row* x_;
  std::span<const Terms> terms_;
  bool logarithmic_;
  double dt_;
  std::vector<Own> own_;
  LaneSet failed_ = 0, strained_ = 0;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
