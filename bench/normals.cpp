#include "normals.hpp"

#include "stochpop/random/normals.hpp"

namespace stochpop::bench::STOCHPOP_ISA {

double draw_normals(std::size_t count) {
  using namespace detail;
  constexpr std::size_t draws = 1024 / (2 * WideRow::lanes);
  Normals<WideRow> normals(1, draws);
  for (std::size_t lane = 0; lane < WideRow::lanes; ++lane)
    normals.seed(lane, {1, lane}, Purpose::noise);
  for (std::size_t done = 0; done < count; done += 1024) normals.draw(draws, 1.0);
  return normals.rows(0, false)->lane(0);
}

}  // namespace stochpop::bench::STOCHPOP_ISA
