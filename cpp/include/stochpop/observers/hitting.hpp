// The first time at or below a threshold, crossings between the steps included.
//
// Within a step a path is taken as a Brownian bridge, in ln x for a population. Whether the bridge
// crosses, and when, are both drawn from their exact laws, between one jump and the next.
#pragma once

#include <optional>

#include "stochpop/schemes/variables.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// When a bridge with this variance, from `start` > 0 to `end`, first reaches 0, as a part of its
/// length; nothing if it does not.
inline std::optional<double> bridge_crossing(double start, double end, double variance,
                                             Stream& stream) {
  if (end > 0 && !(stream.uniform() < exp(-2 * start * end / variance))) return std::nullopt;
  // time / (1 - time) is inverse Gaussian, drawn as by Michael, Schucany and Haas (1976).
  const double beyond = std::clamp(std::abs(end), 1e-100, 1e100);
  const double normal = stream.normal();
  const double w = normal * normal * variance / (2 * start * beyond);
  const double q = 1 + w + sqrt(w * (w + 2));
  const double time = start / (start + (stream.uniform() * (q + 1) < q ? beyond * q : beyond / q));
  return time >= 0 ? time : 0;
}

template <class Row>
class Hitting {
  using V = typename Row::V;

 public:
  Hitting(std::span<const double> thresholds, const std::vector<bool>& absorbs, double dt)
      : thresholds_(thresholds), absorbs_(absorbs), dt_(dt), watches_(thresholds.size()) {}

  void seed(std::size_t lane, PathId id) {
    for (std::size_t i = 0; i < watches_.size(); ++i) {
      watches_[i].streams[lane] = Stream(id, Purpose::hitting, i);
      watches_[i].time.lane(lane) = infinity;
    }
  }

  /// At the first step of the job, which is at `time`.
  void begin(Variables<Row>& variables, double time) {
    for (std::size_t i = 0; i < watches_.size(); ++i) {
      Watch& watch = watches_[i];
      const double threshold = thresholds_[i];
      watch.level = variables.is_population(i) && threshold >= 0 ? log(threshold) : threshold;
      variables.position(i, watch.before);
      for (std::size_t lane = 0; threshold > -infinity && lane < Row::lanes; ++lane) {
        if (time == 0 && watch.before.lane(lane) <= watch.level) watch.time.lane(lane) = 0;
      }
      absorb(variables, i);
    }
  }

  /// After the step that started at `time`.
  STOCHPOP_KERNEL void observe(Variables<Row>& variables, const Row* variances,
                               std::span<const Jump> jumps, double time) {
    LaneSet jumped = 0;
    for (const Jump& jump : jumps) jumped |= LaneSet{1} << jump.lane;
    for (std::size_t i = 0; i < watches_.size(); ++i) {
      if (thresholds_[i] == -infinity) continue;
      Watch& watch = watches_[i];
      Row after;
      variables.position(i, after);
      LaneSet near = jumped;
      LaneSet waiting = 0;
      Row::each([&](std::size_t k) {
        // Beyond this, the chance of a crossing is under e^-40.
        const V room = (watch.before[k] - watch.level) * (after[k] - watch.level);
        const V none{}, flag = splat<V>(-1.0);
        const V close = room > 20 * dt_ * variances[i][k] ? none : flag;
        near |= sign_mask(bits(close)) << (k * Row::width);
        waiting |= sign_mask(bits(watch.time[k] == infinity ? flag : none)) << (k * Row::width);
      });
      for (near &= waiting & ~variables.failed(); near != 0; near &= near - 1) {
        const auto lane = static_cast<std::size_t>(std::countr_zero(near));
        const auto when = crossing(i, variables.is_population(i), lane, after.lane(lane),
                                   variances[i].lane(lane) * dt_, jumps);
        if (when) watch.time.lane(lane) = time + *when * dt_;
      }
      watch.before = after;
      absorb(variables, i);
    }
  }

  /// An absorbed population stays 0 by itself, but another variable must be put back there.
  void absorb_others(Variables<Row>& variables) const {
    for (std::size_t i = 0; i < watches_.size(); ++i) {
      if (!variables.is_population(i)) absorb(variables, i);
    }
  }

  double time(std::size_t i, std::size_t lane) const { return watches_[i].time.lane(lane); }

  template <class Visit>
  void visit_state(std::size_t lane, Visit& visit) {
    for (Watch& watch : watches_) {
      visit(watch.time.lane(lane));
      watch.streams[lane].visit_state(visit);
    }
  }

 private:
  struct Watch {
    Row time{};    // of the first hit
    Row before{};  // the position at the start of the step
    double level = 0;
    std::array<Stream, Row::lanes> streams{};
  };

  void absorb(Variables<Row>& variables, std::size_t i) const {
    if (absorbs_[i]) variables.clear_where_finite(i, watches_[i].time);
  }

  // When one lane crossed within the step, as a part of it.
  std::optional<double> crossing(std::size_t i, bool population, std::size_t lane, double after,
                                 double variance, std::span<const Jump> jumps) {
    Watch& watch = watches_[i];
    if (std::isinf(watch.level)) return after <= watch.level ? std::optional(1.0) : std::nullopt;
    Stream& stream = watch.streams[lane];
    const auto first = std::ranges::lower_bound(jumps, lane, {}, &Jump::lane);
    const std::span own(first, std::ranges::upper_bound(jumps, lane, {}, &Jump::lane));
    const auto jumped = [&](double from, const Jump& jump) {
      return population ? from + jump.log_factor(i) : from * jump.factor(i);
    };
    double here = watch.before.lane(lane);
    double by_jumps = here;
    for (const Jump& jump : own) by_jumps = jumped(by_jumps, jump);
    double rest = after - by_jumps;  // the diffusion still to come
    double now = 0;
    const auto diffuse = [&](double until, double end) -> std::optional<double> {
      const double length = until - now;
      const auto part =
          bridge_crossing(here - watch.level, end - watch.level, variance * length, stream);
      return part ? std::optional(now + *part * length) : std::nullopt;
    };
    for (const Jump& jump : own) {
      const double part = (jump.when - now) / (1 - now);
      const double move = rest * part + sqrt(variance * part * (1 - jump.when)) * stream.normal();
      if (const auto when = diffuse(jump.when, here + move)) return when;
      here = jumped(here + move, jump);
      if (!(here > watch.level)) return jump.when;
      rest -= move;
      now = jump.when;
    }
    return diffuse(1, after);
  }

  std::span<const double> thresholds_;
  const std::vector<bool>& absorbs_;
  double dt_;
  std::vector<Watch> watches_;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
