// Correlated Brownian motions from independent ones.
#pragma once

#include <vector>

#include "stochpop/simd/row.hpp"
#include "stochpop/table.hpp"

namespace stochpop::detail {

/// A correlation matrix C and a factor L with L L' = C.
class Correlation {
 public:
  /// An empty matrix stands for independent noises.
  Correlation(const Table& matrix, std::size_t noises) : matrix_(matrix) {
    if (independent()) return;
    require(matrix.rows() == noises && matrix.columns() == noises, "correlation is ", matrix.rows(),
            " by ", matrix.columns(), "; give one row and column for each of ", noises, " noises");
    require_finite("correlation", matrix.values());
    for (std::size_t j = 0; j < noises; ++j) {
      for (std::size_t k = 0; k <= j; ++k) {
        require(std::abs(matrix(j, k) - (j == k ? 1 : matrix(k, j))) <= 1e-6, "correlation holds ",
                matrix(j, k), " at [", j, ", ", k, "]; make it symmetric with a diagonal of ones");
      }
    }
    factorise();
  }

  bool independent() const { return matrix_.empty(); }
  double operator()(std::size_t j, std::size_t k) const {
    return independent() ? static_cast<double>(j == k) : matrix_(j, k);
  }

  /// Replaces the rows z[0], z[stride], ... by L z. `scratch` has a row for each noise.
  template <class Row>
  void mix(Row* z, Row* scratch, std::size_t stride = 1) const {
    for (std::size_t j = 0; j < factor_.size(); ++j) scratch[j].assign(z[j * stride]);
    for (std::size_t j = 0; j < factor_.size(); ++j) {
      Row sum{};
      for (const Entry entry : factor_[j]) {
        sum.set([&](std::size_t k) { return fma(entry.value, scratch[entry.column][k], sum[k]); });
      }
      z[j * stride].assign(sum);
    }
  }

 private:
  struct Entry {
    std::size_t column;
    double value;
  };

  // Cholesky's method with pivoting, which stays accurate when C is singular.
  // Only the lower triangle of `rest` is kept up.
  void factorise() {
    const std::size_t size = matrix_.rows();
    Table rest = matrix_;
    factor_.resize(size);
    std::vector<double> column(size);
    for (std::size_t rank = 0; rank < size; ++rank) {
      std::size_t pivot = 0;
      for (std::size_t j = 1; j < size; ++j) pivot = rest(j, j) > rest(pivot, pivot) ? j : pivot;
      if (rest(pivot, pivot) < 1e-12) break;
      const double root = std::sqrt(rest(pivot, pivot));
      for (std::size_t j = 0; j < size; ++j) {
        // No entry can exceed the pivot's, unless rounding has left C slightly indefinite.
        const double entry =
            std::clamp(rest(std::max(j, pivot), std::min(j, pivot)) / root, -root, root);
        column[j] = std::abs(entry) > 1e-15 ? entry : 0;
        if (column[j] != 0) factor_[j].push_back({pivot, entry});
      }
      for (std::size_t j = 0; j < size; ++j) {
        if (column[j] == 0) continue;
        for (std::size_t k = 0; k <= j; ++k) rest(j, k) -= column[j] * column[k];
      }
    }
    for (std::size_t j = 0; j < size; ++j) {
      for (const double left : rest.row(j).first(j + 1)) {
        require(std::abs(left) < 1e-4,
                "correlation is not positive semidefinite; weaken the correlations");
      }
    }
  }

  Table matrix_;
  std::vector<std::vector<Entry>> factor_;
};

}  // namespace stochpop::detail
