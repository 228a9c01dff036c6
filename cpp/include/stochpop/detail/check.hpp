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

#include "stochpop/simd/config.hpp"

namespace stochpop::detail {

/// A piece of a message: text or a number. It is cheap to make, and formatted only on failure.
class Part {
 public:
  // NOLINTBEGIN(google-explicit-constructor)
  Part(const char* text) : text_(text) {}
  Part(const std::string& text) : text_(text.c_str()) {}
  template <class Number>
    requires std::is_arithmetic_v<Number>
  Part(Number number) : number_(static_cast<double>(number)), whole_(std::is_integral_v<Number>) {}
  // NOLINTEND(google-explicit-constructor)

  std::string text() const {
    if (text_ != nullptr) return text_;
    std::array<char, 32> digits{};
    const int length =
        std::snprintf(digits.data(), digits.size(), "%.*g", whole_ ? 20 : 6, number_);
    return {digits.data(), static_cast<std::size_t>(length)};
  }

 private:
  const char* text_ = nullptr;
  double number_ = 0;
  bool whole_ = false;
};

STOCHPOP_COLD inline std::string message(std::initializer_list<Part> parts) {
  std::string text;
  for (const Part& part : parts) text += part.text();
  return text;
}

[[noreturn]] STOCHPOP_COLD inline void refuse(std::initializer_list<Part> parts) {
  throw std::invalid_argument(message(parts));
}

/// Throws std::invalid_argument, with the parts as its message, unless the condition holds.
template <class... Parts>
STOCHPOP_INLINE void require(bool condition, const Parts&... parts) {
  if (!condition) refuse({Part(parts)...});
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
