#include <stochpop/stochpop.hpp>

stochpop::LotkaVolterra logistic() {
  return {.r = 1.0, .A = -0.5, .sigma = 0.3, .delays = {{-0.5, stochpop::Kernel::gamma(1.5, 40)}}};
}
