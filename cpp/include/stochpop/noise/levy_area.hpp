// Lévy areas A_jk = (I_jk - I_kj) / 2 for noise that does not commute.
//
// The method is that of Mrongowius and Rößler (2021): p terms of the Fourier series of the Brownian
// bridge, and normals with the covariance of all the rest. Its root-mean-square error is at most
// sqrt(m / 12) dt / (pi p) for m noises, and p makes that dt^(3/2), as strong order 1 needs.
#pragma once

#include <numbers>

#include "stochpop/noise/correlation.hpp"
#include "stochpop/random/normals.hpp"

namespace stochpop::detail {

inline double area_terms(std::size_t noises, double dt) {
  return std::max(2.0,
                  std::ceil(std::sqrt(static_cast<double>(noises) / (12 * dt)) / std::numbers::pi));
}

inline namespace STOCHPOP_ISA {

template <class Row>
class LevyArea {
 public:
  LevyArea(const Correlation& correlation, std::size_t noises, double dt)
      : correlation_(correlation),
        m_(noises),
        terms_(static_cast<std::size_t>(area_terms(noises, dt))),
        dt_(dt),
        draws_(terms_ * m_ + std::max(m_, m_ * (m_ - 1) / 2)),
        normals_(1, draws_),
        areas_(m_ * m_),
        bridge_(m_),
        scratch_(m_) {
    double rest = std::numbers::pi * std::numbers::pi / 6;
    for (std::size_t r = 1; r <= terms_; ++r) rest -= 1 / static_cast<double>(r * r);
    tail_ = std::sqrt(2 * rest);
  }

  void start(std::size_t lane, PathId id) { normals_.seed(lane, id, Purpose::levy_area); }

  /// The areas of a step with the increments `dW`: A_jk is row j * noises + k.
  STOCHPOP_KERNEL const Row* sample(const Row* dW) {
    normals_.draw(draws_, 1.0);
    sum_series();
    if (!correlation_.independent()) {
      correlation_.mix(bridge_.data(), scratch_.data());
      for (std::size_t j = 0; j < m_; ++j) correlation_.mix(&areas_[j * m_], scratch_.data());
      for (std::size_t l = 0; l < m_; ++l) correlation_.mix(&areas_[l], scratch_.data(), m_);
    }
    const double scale = dt_ / (2 * std::numbers::pi);
    const double to_standard = 1 / std::sqrt(dt_);
    for (std::size_t j = 0; j < m_; ++j) {
      for (std::size_t l = 0; l < m_; ++l) {
        Row& area = areas_[j * m_ + l];
        area.set([&](std::size_t k) {
          const auto turn = bridge_[j][k] * dW[l][k] - bridge_[l][k] * dW[j][k];
          return scale * fma(turn, to_standard, area[k]);
        });
      }
    }
    return areas_.data();
  }

  template <class Visit>
  void visit_state(std::size_t lane, Visit& visit) {
    normals_.visit_state(lane, visit);
  }

 private:
  // The bridge's own area, and the vector that multiplies the increments, for independent noises.
  void sum_series() {
    const Row* const alpha = normals_.rows(0, false);
    const Row* const beta = normals_.rows(0, true);
    const Row* tail_area = beta + terms_ * m_;
    for (std::size_t j = 0; j < m_; ++j) {
      bridge_[j].set([&](std::size_t k) { return tail_ * alpha[terms_ * m_ + j][k]; });
      for (std::size_t r = 0; r < terms_; ++r) {
        const double weight = -std::numbers::sqrt2 / static_cast<double>(r + 1);
        bridge_[j].set(
            [&](std::size_t k) { return fma(weight, alpha[r * m_ + j][k], bridge_[j][k]); });
      }
      areas_[j * m_ + j].fill(0);
      for (std::size_t l = 0; l < j; ++l, ++tail_area) {
        Row& area = areas_[j * m_ + l];
        area.set([&](std::size_t k) { return tail_ * (*tail_area)[k]; });
        for (std::size_t r = 0; r < terms_; ++r) {
          const double weight = 1 / static_cast<double>(r + 1);
          const Row* const a = alpha + r * m_;
          const Row* const b = beta + r * m_;
          area.set([&](std::size_t k) {
            return fma(weight, a[j][k] * b[l][k] - a[l][k] * b[j][k], area[k]);
          });
        }
        areas_[l * m_ + j].set([&](std::size_t k) { return -area[k]; });
      }
    }
  }

  const Correlation& correlation_;
  std::size_t m_, terms_;
  double dt_, tail_ = 0;
  std::size_t draws_;
  Normals<Row> normals_;
  std::vector<Row> areas_, bridge_, scratch_;
};

}  // namespace STOCHPOP_ISA
}  // namespace stochpop::detail
