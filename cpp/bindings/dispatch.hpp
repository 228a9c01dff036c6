// Which of the engines this processor can run. Include it only in code built for the lowest set.
#pragma once

#include "engine.hpp"

namespace stochpop::bindings {

/// From the lowest instruction set to the highest.
inline std::vector<Engine> available_engines() {
  std::vector<Engine> engines = {STOCHPOP_ISA::engine()};
#if defined(STOCHPOP_HAS_X86_SETS)
  // These also ask whether the operating system saves the wide registers.
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return engines;
  engines.push_back(avx2::engine());
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    engines.push_back(avx512::engine());
  }
#endif
  return engines;
}

}  // namespace stochpop::bindings
