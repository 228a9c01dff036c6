// The increments of a path that switched within the step.
//
// The model is evaluated in each regime that the path visited. Drift and variance are weighted by
// the time spent there, and a Brownian bridge shares out the step's noise, so the increment has
// the exact law for coefficients frozen at the step's start, however fast the switching.
#pragma once

#include "stochpop/models/frame.hpp"
#include "stochpop/noise/events.hpp"
#include "stochpop/schemes/increments.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

template <class Model, class Row>
class RegimeBlend {
 public:
  /// With `given_noise` the bridge takes its size from the caller's increments and only its sign
  /// from chance: variances are still right, and increments of 0 still mean no noise.
  RegimeBlend(const Model& model, const Forcing& forcing, std::span<const Terms> terms,
              bool given_noise)
      : model_(model),
        layout_(model.layout()),
        correlation_(forcing.correlation),
        given_noise_(given_noise),
        frame_(layout_, forcing.compensator),
        increments_(terms),
        dW_(layout_.noises),
        rest_(layout_.noises),
        scratch_(layout_.noises) {}

  void start(std::size_t lane, PathId id) { streams_[lane] = Stream(id, Purpose::regime_bridge); }

  /// Overwrites one lane of the gathered `increments`.
  STOCHPOP_KERNEL void blend(std::size_t lane, std::span<const Stay> stays, const Row* frame,
                             const Driving<Row>& driving, bool corrected,
                             Increments<Row>& increments) {
    for (std::size_t row = 0; row <= layout_.time_row(); ++row)
      frame_[row][0] = frame[row].lane(lane);
    const bool noisy = driving.dW != nullptr;
    for (std::size_t j = 0; noisy && j < dW_.size(); ++j) rest_[j][0] = driving.dW[j].lane(lane);
    double left = 1;
    for (const Stay& stay : stays) {
      if (noisy) share_noise(lane, driving, stay.share, &stay == &stays.back() ? stay.share : left);
      left -= stay.share;
      frame_.set_regime(0, stay.regime);
      for (std::size_t s = 0; s < layout_.sources.size(); ++s) model_.source(frame_.data(), s);
      model_.coefficients(frame_.data());
      if (corrected) model_.corrections(frame_.data());
      const Driving<ScalarRow> part{noisy ? dW_.data() : nullptr,
                                    driving.areas != nullptr ? areas_.data() : nullptr,
                                    stay.share * driving.duration};
      increments_.prepare(frame_.data(), part, dW_.size(), true);
      const bool first = &stay == &stays.front();
      const auto add = [&](Row& sum, double value) {
        sum.lane(lane) = first ? value : sum.lane(lane) + value;
      };
      for (std::size_t i = 0; i < layout_.variables(); ++i) {
        add(increments[i].drift, stay.share * increments_[i].drift[0]);
        add(increments[i].variance, stay.share * increments_[i].variance[0]);
        add(increments[i].noise, increments_[i].noise[0]);
        add(increments[i].correction, increments_[i].correction[0]);
      }
    }
  }

  template <class Visit>
  void visit_state(std::size_t lane, Visit& visit) {
    streams_[lane].visit_state(visit);
  }

 private:
  // Takes the noise of a stay from what is left of the step's, which spans `left` of the step.
  void share_noise(std::size_t lane, const Driving<Row>& driving, double share, double left) {
    const std::size_t noises = dW_.size();
    if (driving.areas != nullptr) {
      areas_.resize(noises * noises);
      for (std::size_t j = 0; j < areas_.size(); ++j)
        areas_[j][0] = share * driving.areas[j].lane(lane);
    }
    if (share >= left || noises == 0) {
      dW_ = rest_;
      std::ranges::fill(rest_, ScalarRow{});
      return;
    }
    const double part = share / left;
    double spread = sqrt(share * (1 - part));
    if (given_noise_) {
      spread = streams_[lane].uniform() < 0.5 ? -spread : spread;
      for (std::size_t j = 0; j < noises; ++j) dW_[j][0] = driving.dW[j].lane(lane);
    } else {
      spread *= sqrt(driving.duration);
      streams_[lane].normals({&dW_[0][0], noises});
      if (!correlation_.independent()) correlation_.mix(dW_.data(), scratch_.data());
    }
    for (std::size_t j = 0; j < noises; ++j) {
      dW_[j][0] = fma(spread, dW_[j][0], part * rest_[j][0]);
      rest_[j][0] -= dW_[j][0];
    }
  }

  const Model& model_;
  const Layout& layout_;
  const Correlation& correlation_;
  bool given_noise_;
  Frame<ScalarRow> frame_;
  Increments<ScalarRow> increments_;
  std::vector<ScalarRow> dW_, rest_, scratch_, areas_;
  std::array<Stream, Row::lanes> streams_{};
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
