// The automatic step, from the rates that a model shows near its start and when species are rare.
#pragma once

#include "stochpop/driver/job.hpp"
#include "stochpop/models/frame.hpp"
#include "stochpop/simd/math.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

template <RowModel Model>
class RateProbe {
 public:
  RateProbe(const Model& model, const Forcing& forcing)
      : model_(model),
        layout_(model.layout()),
        forcing_(forcing),
        frame_(layout_, forcing.compensator) {}

  void set_regime(std::size_t regime) {
    regime_ = regime;
    frame_.set_regime(0, regime);
  }

  /// The fastest growth or decline per capita, or variance of noise and jumps in ln x.
  double own_rate(std::span<const double> x, double time) {
    std::vector<double> rates = drift(x, time);
    std::vector<double> variances(x.size());
    for (const NoiseEntry& one : layout_.noise) {
      variances[one.variable] += frame_[one.row][0] * frame_[one.row][0];
    }
    double fastest = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (const JumpSource& source : forcing_.sources) {
        const double size = std::log1p(source.mean_size(regime_, i));
        raise(fastest, source.rate(regime_) * size * size);
      }
      if (!layout_.populations[i]) continue;
      raise(fastest, std::abs(rates[i] - forcing_.compensator(regime_, i)));
      raise(fastest, variances[i]);
    }
    return fastest;
  }

  /// The fastest feedback, sqrt(sum_j |J_ij J_ji|) for the Jacobian J, which no change of units
  /// alters. A large model is sampled at 64 variables.
  double feedback_rate(std::span<const double> x, double time) {
    const std::size_t stride = (x.size() + 63) / 64;
    const std::vector<double> base = drift(x, time);
    std::vector<std::vector<double>> columns;
    for (std::size_t j = 0; j < x.size(); j += stride) {
      std::vector<double> moved(x.begin(), x.end());
      const bool population = layout_.populations[j];
      const double shift = 1e-4 * (x[j] != 0 || population ? x[j] : 1);
      moved[j] += shift;
      auto& column = columns.emplace_back(drift(moved, time));
      for (std::size_t i = 0; i < x.size(); ++i) {
        column[i] = (column[i] - base[i]) / (population ? 1e-4 : shift);
      }
    }
    double fastest = 0;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      double sum = 0;
      for (std::size_t b = 0; b < columns.size(); ++b) {
        const double loop = std::abs(columns[b][a * stride] * columns[a][b * stride]);
        sum += std::isfinite(loop) ? loop : 0;
      }
      raise(fastest, std::sqrt(sum));
    }
    return fastest;
  }

  /// The angular frequency at which the drift changes with time, seen at `times`.
  double forcing_rate(std::span<const double> x, std::span<const double> times, double shift) {
    std::vector<double> slopes(x.size()), bends(x.size());
    for (const double time : times) {
      const auto early = drift(x, time), middle = drift(x, time + shift),
                 late = drift(x, time + 2 * shift);
      for (std::size_t i = 0; i < x.size(); ++i) {
        const double bend = std::abs(late[i] - 2 * middle[i] + early[i]);
        raise(slopes[i], std::abs(late[i] - early[i]) / 2);
        raise(bends[i], bend > 1e-13 * std::abs(middle[i]) ? bend : 0);  // not rounding error
      }
    }
    double fastest = 0;
    for (std::size_t i = 0; i < x.size(); ++i) raise(fastest, bends[i] / slopes[i] / shift);
    return fastest;
  }

  /// The highest values on a rough path from `x` without noise, in which no population changes by
  /// more than a third in a step. It ends at `t_end`, or after 100 steps.
  std::vector<double> peak(std::vector<double> x, double t_end) {
    std::vector<double> highest = x;
    double time = 0;
    for (int step = 0; step < 100 && time < t_end; ++step) {
      const std::vector<double> rates = drift(x, time);
      double fastest = 0.3 / std::min(t_end - time, 1e300);
      for (std::size_t i = 0; i < x.size(); ++i) {
        if (layout_.populations[i] && x[i] > 0) raise(fastest, std::abs(rates[i]));
      }
      for (std::size_t i = 0; i < x.size(); ++i) {
        if (layout_.populations[i]) raise(highest[i], x[i] *= exp(0.3 * rates[i] / fastest));
      }
      time += 0.3 / fastest;
    }
    return highest;
  }

 private:
  static void raise(double& most, double value) {
    if (std::isfinite(value)) most = std::max(most, value);
  }

  // With a past that was always x.
  std::vector<double> drift(std::span<const double> x, double time) {
    for (std::size_t i = 0; i < x.size(); ++i) frame_[i][0] = x[i];
    frame_[layout_.time_row()][0] = time;
    for (std::size_t s = 0; s < layout_.sources.size(); ++s) {
      model_.source(frame_.data(), s);
      for (std::size_t m = 0; m < layout_.memories.size(); ++m) {
        if (layout_.memories[m].source == s)
          frame_[layout_.memory_row(m)] = frame_[layout_.sources[s]];
      }
    }
    model_.coefficients(frame_.data());
    std::vector<double> rates;
    for (const std::size_t row : layout_.drift) rates.push_back(frame_[row][0]);
    return rates;
  }

  const Model& model_;
  const Layout& layout_;
  const Forcing& forcing_;
  Frame<ScalarRow> frame_;
  std::size_t regime_ = 0;
};

/// The largest of 1, 2 and 5 times a power of ten that is not above `limit`.
inline double round_down(double limit) {
  const double power = std::floor(std::log10(limit * (1 + 1e-9)));
  const double unit = std::pow(10.0, std::abs(power));
  const auto scaled = [&](double digit) { return power < 0 ? digit / unit : digit * unit; };
  for (const double digit : {5.0, 2.0}) {
    if (scaled(digit) <= limit * (1 + 1e-9)) return scaled(digit);
  }
  return scaled(1);
}

/// A step of at most 1/50 of the fastest lasting time scale, 1/4 of the fastest at the start `x0`,
/// (paths, n), or at the peak that follows it, and 1/100 of `t_end` if that is finite.
template <RowModel Model>
double automatic_step(const Model& model, const Forcing& forcing, std::span<const double> x0,
                      double t_end) {
  const Layout& layout = model.layout();
  const std::size_t n = layout.variables();
  require(!x0.empty() && x0.size() % n == 0, "x0 has ", x0.size(), " values; give ", n,
          " for each path");
  require(t_end > 0, "t_end is ", t_end, "; give a value above 0");
  check_regimes(layout, forcing);
  std::vector<double> start(x0.begin(), x0.begin() + static_cast<std::ptrdiff_t>(n));
  for (std::size_t j = n; j < x0.size(); ++j) start[j % n] = std::max(start[j % n], x0[j]);
  std::vector<double> rare = start;
  for (std::size_t i = 0; i < n; ++i) rare[i] *= layout.populations[i] ? 1e-12 : 1;
  std::vector<double> times = {0};
  for (int j = 1; layout.reads_time && j < 16; ++j) {
    times.push_back(std::min(t_end, 1e3) * std::pow(std::fmod(j * std::numbers::phi, 1.0), 2));
  }
  RateProbe probe(model, forcing);
  std::vector<double> peak = start;
  double lasting = 0, initial = 0, seasonal = 0;
  for (std::size_t regime = 0; regime < forcing.chain.regimes(); ++regime) {
    probe.set_regime(regime);
    for (const double time : times) {
      lasting = std::max(lasting, probe.own_rate(rare, time));
      initial = std::max(initial, probe.own_rate(start, time));
    }
    lasting = std::max(lasting, probe.feedback_rate(rare, 0));
    initial = std::max(initial, probe.feedback_rate(start, 0));
    const std::vector<double> reached = probe.peak(start, t_end);
    for (std::size_t i = 0; i < n; ++i) peak[i] = std::max(peak[i], reached[i]);
    if (layout.reads_time) {
      seasonal = std::max(seasonal, probe.forcing_rate(start, times, 1e-6 * std::min(t_end, 1e3)));
    }
  }
  double later = 0;
  for (std::size_t regime = 0; regime < forcing.chain.regimes(); ++regime) {
    probe.set_regime(regime);
    later = std::max({later, probe.own_rate(peak, 0), probe.feedback_rate(peak, 0)});
  }
  // Rates at the start count as lasting ones up to ten times those, or if there are no others.
  lasting = std::max(lasting, std::min(initial, lasting > 1e-9 * initial ? 10 * lasting : initial));
  double limit = std::min(
      {0.02 / lasting, 0.25 / initial, 0.1 / seasonal, 100 / forcing.event_rate(), t_end / 100});
  // Far higher rates than that mean an explosion, which no step would follow.
  if (later * limit < 250) limit = std::min(limit, 0.25 / later);
  return std::isfinite(limit) ? round_down(limit) : 1.0;
}

}  // namespace stochpop::detail::inline STOCHPOP_ISA
