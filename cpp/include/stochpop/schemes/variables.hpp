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
    for (Own& own : own_) own.rate = own.strain = own.reversal = Row{};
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

  /// Takes the step that ends at `time`, or its predictor.
  template <class Scheme>
  STOCHPOP_KERNEL void advance(const Increments<Row>& increments, const Row* dW, double time) {
    const double dt = dt_;
    const auto population = [dt](V& x, Own& own, std::size_t k, const Increment<V>& step) {
      const V change = Scheme::template change<true>(step, dt);
      if constexpr (Scheme::trapezoidal) {
        move_log(own.log[k], change);
        own.rate[k] = Scheme::template rate<true>(step);
        return Bits<V>{};
      } else if constexpr (Scheme::logarithmic) {
        move_log(own.log[k], change);
        return strain(own.strain[k], step.drift * dt);
      } else {
        const V moved = x == 0.0 ? V{} : fma(x, change, x);
        x = moved;
        return strain(own.strain[k], step.drift * dt) | invalid(moved);
      }
    };
    const auto other = [dt](V& x, Own& own, std::size_t k, const Increment<V>& step) {
      x += Scheme::template change<false>(step, dt);
      if constexpr (!Scheme::trapezoidal) note_reversal(own, k, step.drift);
      own.rate[k] = step.drift;
      return invalid(abs(x));
    };
    update<Scheme>(increments, dW, time, population, other);
  }

  /// Completes a trapezoidal step, given the increments at its predicted end.
  template <class Scheme>
  STOCHPOP_KERNEL void amend(const Increments<Row>& increments, const Row* dW, double time) {
    const double dt = dt_;
    const auto population = [dt](V& /*x*/, Own& own, std::size_t k, const Increment<V>& step) {
      const V change = Scheme::amendment(own.rate[k], Scheme::template rate<true>(step), dt);
      move_log(own.log[k], change);
      // The rule is exact for a constant drift, however large, so only a change strains it.
      return strain(own.strain[k], 4.0 * change);
    };
    const auto other = [dt](V& x, Own& own, std::size_t k, const Increment<V>& step) {
      x += Scheme::amendment(own.rate[k], step.drift, dt);
      note_reversal(own, k, step.drift);
      return invalid(abs(x));
    };
    update<Scheme>(increments, dW, time, population, other);
  }

  LaneSet failed() const { return failed_; }
  double failure_time(std::size_t lane) const { return failure_time_.lane(lane); }

  /// The lanes, of those that have not failed, for which `steps` steps have proved too large.
  LaneSet strained(std::int64_t steps) const {
    LaneSet lanes = strained_;
    for (std::size_t i = 0; i < size() && steps >= 32; ++i) {
      for (std::size_t lane = 0; !is_population(i) && lane < Row::lanes; ++lane) {
        lanes |= static_cast<LaneSet>(own_[i].reversal.lane(lane) < 0) << lane;
      }
    }
    return lanes & ~failed_;
  }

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
    Row strain;    // a population's step is too large where this is beyond 1 in size
    Row log;       // ln x
    Row rate;      // the drift at the start of the latest step
    Row reversal;  // see note_reversal
  };

  bool in_logs(std::size_t i) const { return logarithmic_ && is_population(i); }

  // Applies one of two formulas to each variable. They return alarms, in the top bit of a lane.
  template <class Scheme, class Population, class Other>
  STOCHPOP_INLINE void update(const Increments<Row>& increments, const Row* dW, double time,
                              Population population, Other other) {
    Bits<V> alarm{};
    Row* const frame = x_;
    Own* const all = own_.data();
    const std::span<const Terms> terms = terms_;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      Row& x = frame[i];
      Own& own = all[i];
      const auto apply = [&](auto formula) {
        return [&, formula](std::size_t k, const Increment<V>& step) {
          alarm |= formula(x[k], own, k, step);
        };
      };
      if (increments.is_direct(terms[i])) [[likely]] {
        each_direct(terms[i], frame, dW, apply(population));
      } else if (terms[i].population) {
        increments.each_gathered(i, apply(population));
      } else {
        increments.each_gathered(i, apply(other));
      }
    }
    for (std::size_t i = 0; Scheme::logarithmic && i < terms.size(); ++i) {
      if (!terms[i].population) continue;
      exp_row(all[i].log, frame[i]);
      Row::each([&](std::size_t k) { alarm |= invalid(frame[i][k]); });
    }
    if (any_sign(alarm)) [[unlikely]] {
      inspect(time);
    }
  }

  // 0 stays 0, even where its rates per capita are not defined.
  static STOCHPOP_INLINE void move_log(V& log_x, V change) {
    log_x += log_x == -infinity ? V{} : change;
  }

  // Negative or not finite: an exponent of all ones carries into the sign.
  static STOCHPOP_INLINE Bits<V> invalid(V x) {
    return bits(x) | (bits(x) + (std::uint64_t{1} << 52));
  }

  static STOCHPOP_INLINE Bits<V> strain(V& record, V measure) {
    record = measure;
    return bits(fma(-measure, measure, 1.0));
  }

  // A variable that is no population has no scale to hold its drift against. But a drift that
  // relaxes at the rate c is multiplied by 1 - c dt in a step, so this sum falls if c dt > 3/2.
  static STOCHPOP_INLINE void note_reversal(Own& own, std::size_t k, V rate) {
    own.reversal[k] = fma(own.rate[k], fma(2.0, rate, own.rate[k]), own.reversal[k]);
  }

  // A failed lane goes on from zeros, so that it raises no further alarm.
  STOCHPOP_COLD void inspect(double time) {
    for (std::size_t lane = 0; lane < Row::lanes; ++lane) {
      bool fails = false;
      for (std::size_t i = 0; i < size(); ++i) {
        const double x = x_[i].lane(lane);
        fails = fails || !std::isfinite(x) || (is_population(i) && x < 0);
        const bool present = in_logs(i) ? own_[i].log.lane(lane) > -infinity : x > 0;
        if (present && std::abs(own_[i].strain.lane(lane)) > 1) strained_ |= LaneSet{1} << lane;
      }
      if (!fails) continue;
      failed_ |= LaneSet{1} << lane;
      failure_time_.lane(lane) = std::min(failure_time(lane), time);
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
