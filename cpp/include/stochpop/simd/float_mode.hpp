// The floating-point mode in which paths are stepped.
#pragma once

#include <cstdint>

#include "stochpop/simd/config.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// Puts this thread into a mode, and back into the previous one when it goes out of scope.
class FloatMode {
 public:
  /// Round to nearest, trap nothing, and flush subnormal results to 0: a dying species then costs
  /// no more than a living one, and no caller's setting changes a path.
  /// The standard mode is the same without the flushing.
#if defined(__SSE2__)
  static constexpr std::uint64_t stepping = 0x9f80, standard = 0x1f80;
#else
  static constexpr std::uint64_t stepping = std::uint64_t{1} << 24, standard = 0;
#endif

  explicit FloatMode(std::uint64_t mode) : previous_(get()) { set(mode); }
  FloatMode(const FloatMode&) = delete;
  FloatMode& operator=(const FloatMode&) = delete;
  ~FloatMode() { set(previous_); }

  static std::uint64_t get() {
    std::uint64_t mode = 0;
#if defined(__SSE2__)
    mode = _mm_getcsr();
#elif defined(__aarch64__) && defined(__GNUC__)
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(mode));
#endif
    return mode;
  }

 private:
  static void set([[maybe_unused]] std::uint64_t mode) {
#if defined(__SSE2__)
    _mm_setcsr(static_cast<unsigned>(mode));
#elif defined(__aarch64__) && defined(__GNUC__)
    __asm__ __volatile__("msr fpcr, %0" : : "r"(mode) : "memory");
#endif
  }

  std::uint64_t previous_;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
