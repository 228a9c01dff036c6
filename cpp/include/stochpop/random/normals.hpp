// Batches of normals for a block of paths.
#pragma once

#include <algorithm>
#include <vector>

#include "stochpop/random/box_muller.hpp"
#include "stochpop/random/generator.hpp"
#include "stochpop/simd/row.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

/// The low (Half = 0) or high halves of the 64-bit lanes of two vectors, in order.
template <std::size_t Half, class Word, std::size_t... Lane>
STOCHPOP_INLINE Word halves(Word a, Word b, std::index_sequence<Lane...> /*lanes*/) {
  static_assert(std::endian::native == std::endian::little);
#if defined(__clang__)
  return __builtin_shufflevector(a, b, (2 * Lane + Half)...);
#else
  return __builtin_shuffle(a, b, Word{(2 * Lane + Half)...});
#endif
}

/// Turns each draw into two normals times `scale`. `count` is a multiple of 2 * Width.
/// The arrays are flat, so a block of one path is vectorised too, along time.
template <std::size_t Width>
STOCHPOP_NOINLINE void make_normals(const std::uint64_t* draws, std::size_t count, double scale,
                                    double* first, double* second) {
  if constexpr (Width == 1) {
    for (std::size_t j = 0; j < count; ++j) {
      const auto pair = normal_pair(draws[j]);
      first[j] = pair.first * scale;
      second[j] = pair.second * scale;
    }
  } else {
    constexpr std::size_t lanes = 2 * Width;
    using Transform = BoxMuller<lanes>;
    using Word = typename Transform::Word;
    using Float = typename Transform::Float;
    const auto write = [scale](double* target, Float values) STOCHPOP_INLINE_LAMBDA {
      const auto wide = __builtin_convertvector(values, Vector<double, lanes>) * scale;
      std::memcpy(target, &wide, sizeof wide);
    };
    for (std::size_t j = 0; j < count; j += lanes) {
      const auto a = load<Word>(draws + j);
      const auto b = load<Word>(draws + j + Width);
      const Word low = halves<0>(a, b, std::make_index_sequence<lanes>{});
      const Float radius =
          Transform::radius(halves<1>(a, b, std::make_index_sequence<lanes>{}), low);
      const auto direction = Transform::direction(low);
      write(first + j, radius * direction.first);
      write(second + j, radius * direction.second);
    }
  }
}

/// Several streams for each path of a block. Each draw from a stream gives two normals.
template <class Row>
class Normals {
  using Words = typename Row::Words;
  static constexpr std::size_t width = Row::lanes > 1 ? Row::width : STOCHPOP_WIDTH;

 public:
  Normals(std::size_t streams, std::size_t most_draws)
      : streams_(streams),
        state_(4 * streams),
        draws_(padded(streams * most_draws) / Row::lanes),
        first_(draws_.size()),
        second_(draws_.size()) {}

  void seed(std::size_t lane, PathId id, Purpose purpose) {
    for (std::size_t stream = 0; stream < streams_; ++stream) {
      const auto words = stream_start(id, purpose, stream);
      for (std::size_t w = 0; w < 4; ++w) state_[4 * stream + w].lane(lane) = words[w];
    }
  }

  /// Draws `count` times from every stream. Without `advance` the next call repeats these draws.
  void draw(std::size_t count, double scale, bool advance = true) {
    if (draws_.empty()) return;
    const std::size_t streams = streams_;
    Words* const draws = draws_.data();
    for (std::size_t stream = 0; stream < streams; ++stream) {
      Words* const state = &state_[4 * stream];
      for (std::size_t k = 0; k < Row::count; ++k) {
        auto a = state[0][k], b = state[1][k], c = state[2][k], counter = state[3][k];
        for (std::size_t j = 0; j < count; ++j) {
          draws[j * streams + stream][k] = sfc64(a, b, c, counter);
        }
        if (advance) state[0][k] = a, state[1][k] = b, state[2][k] = c, state[3][k] = counter;
      }
    }
    make_normals<width>(&draws->lane(0), padded(count * streams), scale, &first_[0].lane(0),
                        &second_[0].lane(0));
  }

  /// The first or the second normal of draw `j`: one row for each stream, then those of j + 1.
  Row* rows(std::size_t j, bool second) {
    return (second ? second_ : first_).data() + j * streams_;
  }

  template <class Visit>
  void visit_state(std::size_t lane, Visit& visit) {
    for (auto& row : state_) visit(row.lane(lane));
  }

 private:
  static std::size_t padded(std::size_t rows) {
    return (rows * Row::lanes + 2 * width - 1) / (2 * width) * (2 * width);
  }

  std::size_t streams_;
  std::vector<Words> state_, draws_;
  std::vector<Row> first_, second_;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
