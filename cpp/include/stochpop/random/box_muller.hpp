// Two standard normals from 64 random bits, by the Box–Muller transform in single precision.
//
// Forty bits set the radius, which reaches 7.5; 24 set the angle. No multiply-add is fused here,
// so every instruction set makes the same normals, bit for bit.
#pragma once

#include <numbers>

#include "stochpop/simd/vector.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

template <std::size_t Width>
struct BoxMuller {
  using Float = Vector<float, Width>;
  using Word = Vector<std::uint32_t, Width>;
  using Integer = Vector<std::int32_t, Width>;

  /// sqrt(-2 ln u) for u in [2^-41, 1], from all of `high` and the last 8 bits of `low`.
  static STOCHPOP_INLINE Float radius(Word high, Word low) {
    constexpr auto root_half = std::bit_cast<std::uint32_t>(std::numbers::sqrt2_v<float> / 2);
    // The uniform times 2^31. Its fraction matters only in the far tail, where it is not rounded.
    const Word fraction = ((high << 9) & 0x200U) | ((low << 1) & 0x1feU) | 1U;
    const Float scaled = to_float(high >> 1) + to_float(fraction) * 0x1p-10F;
    const Word offset = __builtin_bit_cast(Word, scaled) - root_half;
    const Float halvings = to_float(31U - signed_shift<23>(offset));
    const Float m = __builtin_bit_cast(Float, (offset & 0x7fffffU) + root_half);
    const Float s = (1.0F - m) / (1.0F + m);
    const Float q = s * s;
    const Float series = s * ((4.0F + q * (4.0F / 3)) + (q * q) * (0.8F + q * (4.0F / 7)));
    return sqrt_single(halvings * (2 * std::numbers::ln2_v<float>)+series);
  }

  struct Direction {
    Float first, second;
  };

  /// A point on the unit circle, from the first 24 bits of `low`: 22 give an angle within
  /// 45 degrees of an axis, and two choose the axis.
  static STOCHPOP_INLINE Direction direction(Word low) {
    const Float t = to_float(signed_shift<9>(low) | 1U) * (std::numbers::pi_v<float> * 0x1p-24F);
    const Float q = t * t;
    const Float q2 = q * q;
    const Float sine = t + (t * q) * ((-0.16666655F + q * 0.0083321609F) + q2 * -0.00019515296F);
    const Float cosine = (1.0F + q * -0.49999896F) + q2 * (0.041656295F + q * -0.0013597823F);
    const Word along = __builtin_bit_cast(Word, cosine) | (low >> 8 << 31);
    const Word across = __builtin_bit_cast(Word, sine);
    const Word swap = (along ^ across) & signed_shift<31>(low << 22);
    return {__builtin_bit_cast(Float, along ^ swap), __builtin_bit_cast(Float, across ^ swap)};
  }

 private:
  static STOCHPOP_INLINE Float to_float(Word x) {
    return convert<Float>(__builtin_bit_cast(Integer, x));
  }

  template <int By>
  static STOCHPOP_INLINE Word signed_shift(Word x) {
    return __builtin_bit_cast(Word, __builtin_bit_cast(Integer, x) >> By);
  }
};

/// The two normals of one draw.
STOCHPOP_INLINE std::pair<double, double> normal_pair(std::uint64_t draw) {
  const auto low = static_cast<std::uint32_t>(draw);
  const float radius = BoxMuller<1>::radius(static_cast<std::uint32_t>(draw >> 32), low);
  const auto [first, second] = BoxMuller<1>::direction(low);
  return {radius * first, radius * second};
}

}  // namespace stochpop::detail::inline STOCHPOP_ISA
