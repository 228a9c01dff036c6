// Small matrices of parameters.
#pragma once

#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

#include "stochpop/detail/check.hpp"

namespace stochpop {

/// A row-major matrix, written as a number, `{1, 2}` for one row, or `{{1, 2}, {3, 4}}`.
class Table {
 public:
  Table() = default;
  Table(double value) : Table(1, 1, {value}) {}  // NOLINT(google-explicit-constructor)
  template <class = void>  // a template loses ties, so that {{1}, {2}} is a column
  Table(std::initializer_list<double> row) : Table(std::vector<double>(row)) {}
  Table(const std::vector<double>& row)  // NOLINT(google-explicit-constructor)
      : Table(row.empty() ? 0 : 1, row.size(), row) {}

  Table(std::initializer_list<std::initializer_list<double>> rows) : rows_(rows.size()) {
    for (const auto& row : rows) {
      columns_ = rows.begin()->size();
      detail::require(row.size() == columns_, "a table has rows of ", columns_, " and ", row.size(),
                      " values; give them the same length");
      values_.insert(values_.end(), row);
    }
  }

  Table(std::size_t rows, std::size_t columns, std::vector<double> values)
      : rows_(rows), columns_(columns), values_(std::move(values)) {
    detail::require(values_.size() == rows * columns, "a table of ", rows, " by ", columns, " got ",
                    values_.size(), " values; give one for each entry");
  }

  static Table zeros(std::size_t rows, std::size_t columns) {
    return {rows, columns, std::vector<double>(rows * columns)};
  }

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  bool empty() const { return values_.empty(); }
  std::span<const double> values() const { return values_; }
  std::span<const double> row(std::size_t i) const {
    return values().subspan(i * columns_, columns_);
  }
  double& operator()(std::size_t i, std::size_t j) { return values_[i * columns_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * columns_ + j]; }

 private:
  std::size_t rows_ = 0, columns_ = 0;
  std::vector<double> values_;
};

namespace detail {

/// The table at full size, (regimes, n): a single row or column is repeated.
inline Table spread(const char* name, const Table& table, std::size_t regimes, std::size_t n) {
  require((table.rows() == 1 || table.rows() == regimes) &&
              (table.columns() == 1 || table.columns() == n),
          name, " is ", table.rows(), " by ", table.columns(), "; give one number, ", n,
          " of them, or a row of them for each of the ", regimes, " regime(s)");
  require_finite(name, table.values());
  Table full = Table::zeros(regimes, n);
  for (std::size_t k = 0; k < regimes; ++k) {
    for (std::size_t i = 0; i < n; ++i) full(k, i) = table(k % table.rows(), i % table.columns());
  }
  return full;
}

/// Whether a column differs between rows.
inline bool varies(const Table& table, std::size_t column) {
  for (std::size_t k = 1; k < table.rows(); ++k) {
    if (table(k, column) != table(0, column)) return true;
  }
  return false;
}

/// Whether a column is 0 in every row.
inline bool is_zero(const Table& table, std::size_t column) {
  return table(0, column) == 0 && !varies(table, column);
}

}  // namespace detail
}  // namespace stochpop
