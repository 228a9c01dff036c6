// What a scheme is given for one variable and one step.
#pragma once

#include "stochpop/simd/vector.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// Per capita for a population. Where the regime switched within the step, each is a sum over the
/// regimes, weighted by the time spent in them.
template <class V>
struct Increment {
  V drift;       // f, less the compensation of jumps
  V noise;       // sum_k g_k dW_k
  V variance;    // of the noise, per unit time
  V correction;  // sum_jk (g_j . grad) g_k I_jk, where g depends on the state
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
