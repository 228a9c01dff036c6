// Refusing bad input, in words that name the argument and the remedy.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace stochpop::detail {

template <class T>
std::string text_of(const T& part) {
  if constexpr (std::is_floating_point_v<T>) {
    std::array<char, 32> digits{};
    const int length = std::snprintf(digits.data(), digits.size(), "%g", static_cast<double>(part));
    return {digits.data(), static_cast<std::size_t>(length)};
  } else if constexpr (std::is_integral_v<T>) {
    return std::to_string(part);
  } else {
    return part;
  }
}

template <class... Parts>
std::string message(const Parts&... parts) {
  std::string text;
  ((text += text_of(parts)), ...);
  return text;
}

/// Throws std::invalid_argument, with the parts as its message, unless the condition holds.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) [[unlikely]] {
    throw std::invalid_argument(message(parts...));
  }
}

inline void require_finite(const char* name, std::span<const double> values) {
  for (const double value : values) {
    require(std::isfinite(value), name, " holds ", value, "; give finite numbers");
  }
}

inline void require_positive(const char* name, double value) {
  require(value > 0 && std::isfinite(value), name, " is ", value, "; give a finite value above 0");
}

inline void require_non_negative(const char* name, double value) {
  require(value >= 0 && std::isfinite(value), name, " is ", value,
          "; give a finite value of at least 0");
}

}  // namespace stochpop::detail
