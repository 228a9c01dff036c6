// Philox4x64-10 (Salmon, Moraes, Dror and Shaw, 2011), which turns (seed, path, stream) into the
// start of a generator.
#pragma once

#include <array>
#include <cstdint>

namespace stochpop::detail {

/// The upper 64 bits of a * b.
constexpr std::uint64_t high_product(std::uint64_t a, std::uint64_t b) {
#if defined(__SIZEOF_INT128__)
  return static_cast<std::uint64_t>(static_cast<__uint128_t>(a) * b >> 64);
#else
  constexpr std::uint64_t low = 0xffffffff;
  const std::uint64_t middle = (a >> 32) * (b & low) + ((a & low) * (b & low) >> 32);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (((a & low) * (b >> 32) + (middle & low)) >> 32);
#endif
}

/// For each key a bijection of the counter, so no two paths or streams of a seed start alike.
constexpr std::array<std::uint64_t, 4> philox(std::array<std::uint64_t, 4> counter,
                                              std::array<std::uint64_t, 2> key) {
  constexpr std::uint64_t first = 0xD2E7470EE14C6C93;
  constexpr std::uint64_t second = 0xCA5A826395121157;
  for (int round = 0; round < 10; ++round) {
    counter = {high_product(second, counter[2]) ^ counter[1] ^ key[0], second * counter[2],
               high_product(first, counter[0]) ^ counter[3] ^ key[1], first * counter[0]};
    key[0] += 0x9E3779B97F4A7C15;
    key[1] += 0xBB67AE8584CAA73B;
  }
  return counter;
}

}  // namespace stochpop::detail
