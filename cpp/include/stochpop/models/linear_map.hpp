// A constant matrix applied to rows: term by term if it is small or sparse, else tile by tile.
#pragma once

#include "stochpop/simd/row.hpp"
#include "stochpop/table.hpp"

namespace stochpop::detail {

class LinearMap {
 public:
  /// Six rows by two vectors fill the 16 vector registers of x86 with sums that stay there.
  static constexpr std::size_t tile_rows = 6;

  LinearMap() = default;

  explicit LinearMap(const Table& matrix) : rows_(matrix.rows()), columns_(matrix.columns()) {
    const auto zeros = static_cast<std::size_t>(std::ranges::count(matrix.values(), 0.0));
    if (rows_ >= 2 * tile_rows && 2 * zeros < rows_ * columns_) {
      panels_.resize(padded_rows() * columns_);
    }
    for (std::size_t i = 0; i < rows_; ++i) {
      for (std::size_t j = 0; j < columns_; ++j) {
        if (!panels_.empty()) {
          panels_[(i / tile_rows * columns_ + j) * tile_rows + i % tile_rows] = matrix(i, j);
        } else if (matrix(i, j) != 0) {
          terms_.push_back({j, matrix(i, j)});
        }
      }
      ends_.push_back(terms_.size());
    }
    if (panels_.empty() && columns_ <= most_unrolled) small_ = matrix;
  }

  /// How many rows `apply` may read from `offset` and write to `result`.
  std::size_t padded_rows() const { return (rows_ + tile_rows - 1) / tile_rows * tile_rows; }

  /// result = offset + matrix * input.
  template <class Row>
  STOCHPOP_INLINE void apply(const Row* input, const Row* offset, Row* result) const {
    if constexpr (Row::lanes == 1) {
      if (!small_.empty()) return apply_unrolled<most_unrolled>(input, offset, result);
    }
    if (!panels_.empty()) return apply_tiles(input, offset, result);
    const Term* const terms = terms_.data();
    for (std::size_t t = 0; const std::size_t end : ends_) {
      Row sum;
      sum.assign(*offset++);
      for (; t < end; ++t) {
        const Term term = terms[t];
        sum.set([&](std::size_t k) { return fma(term.value, input[term.column][k], sum[k]); });
      }
      (result++)->assign(sum);
    }
  }

 private:
  static constexpr std::size_t most_unrolled = 8;

  struct Term {
    std::size_t column;
    double value;
  };

  // For one lane, finding the terms costs more than multiplying by the zeros, which changes no bit.
  template <std::size_t Columns, class Row>
  STOCHPOP_INLINE void apply_unrolled(const Row* input, const Row* offset, Row* result) const {
    if constexpr (Columns > 0) {
      if (columns_ < Columns) return apply_unrolled<Columns - 1>(input, offset, result);
      RowOf<1, Columns> x;
      x.set([&](std::size_t j) { return input[j][0]; });
      const double* weights = small_.values().data();
      for (std::size_t i = 0; i < rows_; ++i, weights += Columns) {
        double sum = offset[i][0];
        x.each([&](std::size_t j) { sum = fma(weights[j], x[j], sum); });
        result[i][0] = sum;
      }
    }
  }

  template <class Row>
  STOCHPOP_KERNEL void apply_tiles(const Row* input, const Row* offset, Row* result) const {
    using Slice = RowOf<Row::width, std::min<std::size_t>(Row::count, Row::width == 8 ? 4 : 2)>;
    using Tile = RowOf<1, tile_rows>;  // only its loop is used
    const std::size_t columns = columns_;
    for (std::size_t top = 0; top < rows_; top += tile_rows) {
      const double* const panel = &panels_[top * columns];
      for (std::size_t left = 0; left < Row::count; left += Slice::count) {
        typename Row::V sums[tile_rows][Slice::count];  // NOLINT(modernize-avoid-c-arrays)
        const auto each = [](auto&& body) {
          Tile::each([&](std::size_t i) { Slice::each([&](std::size_t k) { body(i, k); }); });
        };
        each([&](std::size_t i, std::size_t k) { sums[i][k] = offset[top + i][left + k]; });
        for (std::size_t j = 0; j < columns; ++j) {
          each([&](std::size_t i, std::size_t k) {
            sums[i][k] = fma(panel[j * tile_rows + i], input[j][left + k], sums[i][k]);
          });
        }
        each([&](std::size_t i, std::size_t k) { result[top + i][left + k] = sums[i][k]; });
      }
    }
  }

  std::size_t rows_ = 0, columns_ = 0;
  Table small_;  // the whole matrix, if it has up to `most_unrolled` columns
  std::vector<Term> terms_;
  std::vector<std::size_t> ends_;  // of each row's terms
  std::vector<double> panels_;     // `tile_rows` rows at a time, column by column
};

}  // namespace stochpop::detail
