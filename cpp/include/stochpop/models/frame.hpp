// The rows on which a model computes, for one block of paths.
#pragma once

#include "stochpop/models/layout.hpp"

namespace stochpop::detail::inline STOCHPOP_ISA {

template <class Row>
class Frame {
 public:
  /// After the model's rows come those of `compensator`, (regimes, n), which switch with them.
  Frame(const Layout& layout, const Table& compensator) : rows_(layout.rows + layout.variables()) {
    adopt(layout.parameters, layout.parameter_row(0));
    adopt(compensator, layout.rows);
  }

  Row* data() { return rows_.data(); }
  const Row* data() const { return rows_.data(); }
  Row& operator[](std::size_t row) { return rows_[row]; }
  const Row& operator[](std::size_t row) const { return rows_[row]; }

  void set_regime(std::size_t lane, std::size_t regime) {
    for (const Switching& one : switching_)
      rows_[one.row].lane(lane) = one.values[regime * one.stride];
  }

 private:
  struct Switching {
    std::size_t row;
    const double* values;
    std::size_t stride;
  };

  void adopt(const Table& table, std::size_t first_row) {
    for (std::size_t p = 0; p < table.columns(); ++p) {
      rows_[first_row + p].fill(table(0, p));
      if (varies(table, p))
        switching_.push_back({first_row + p, &table.values()[p], table.columns()});
    }
  }

  std::vector<Row> rows_;
  std::vector<Switching> switching_;
};

}  // namespace stochpop::detail::inline STOCHPOP_ISA
