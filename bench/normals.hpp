// The generator on its own, compiled once for each instruction set.
#pragma once

#include <cstddef>

namespace stochpop::bench {

// Each draws `count` normals, a multiple of 1024, and returns one of them.
namespace baseline {
double draw_normals(std::size_t count);
}
namespace avx2 {
double draw_normals(std::size_t count);
}
namespace avx512 {
double draw_normals(std::size_t count);
}
namespace neon {
double draw_normals(std::size_t count);
}

}  // namespace stochpop::bench
