"""The determinants in which the Lotka–Volterra papers state their theorems.

Nothing here comes from `stochpop.theory`, so that agreement between the two is evidence.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import Array, frozen

ALL = (0, 1, 2)
PREY = (0, 1)
_ROUNDING = 1e-13  # relative to the terms of a sum


def total(*terms: float) -> float:
    """A sum that is exactly 0 where its terms cancel to rounding, so that its sign is reliable."""
    value = float(sum(terms))
    return 0.0 if abs(value) < _ROUNDING * sum(map(abs, terms)) else value


def determinant(matrix: Array) -> float:
    """Of a matrix of order 3 at most, and exactly 0 if it is singular to rounding."""
    return total(*_leibniz_terms(matrix))


def _leibniz_terms(matrix: Array) -> Iterator[float]:
    rows = matrix.tolist()
    for order in itertools.permutations(range(len(rows))):
        swaps = sum(first > second for first, second in itertools.combinations(order, 2))
        yield (-1) ** swaps * math.prod(row[j] for row, j in zip(rows, order, strict=True))


def noise_loss(variance: Array, jump_rate: float = 0.0, jump_size: Array | float = 0.0) -> Array:
    """What white noise and compensated jumps take from the mean growth rate of ln x."""
    return variance / 2 + jump_rate * (jump_size - np.log1p(jump_size))


@dataclass(frozen=True, eq=False)
class Determinants:
    """Cramer's rule for `matrix @ mean = rate - loss` within any subset `among` of 3 species.

    `matrix` (3, 3) has the papers' signs, in which self-limitation is positive. `rate` (3,) is
    negative for a predator, and `loss` (3,) is the `noise_loss`.
    """

    matrix: Array
    rate: Array
    loss: Array

    def principal(self, among: tuple[int, ...] = ALL) -> float:
        """The determinant of the matrix within `among`."""
        return determinant(self.matrix[np.ix_(among, among)])

    def minor(self, row: int, column: int) -> float:
        """The determinant without one row and column, numbered from 1 as in print."""
        return determinant(np.delete(np.delete(self.matrix, row - 1, 0), column - 1, 1))

    def with_rate(self, species: int, among: tuple[int, ...] = ALL) -> float:
        """The determinant with `rate` in the column of `species`."""
        return determinant(self._replaced(self.rate, species, among))

    def with_loss(self, species: int, among: tuple[int, ...] = ALL) -> float:
        """The determinant with `loss` in the column of `species`."""
        return determinant(self._replaced(self.loss, species, among))

    def net(self, species: int, among: tuple[int, ...] = ALL) -> float:
        """`with_rate` less `with_loss`: the numerator of the mean of `species`."""
        return total(
            *_leibniz_terms(self._replaced(self.rate, species, among)),
            *_leibniz_terms(self._replaced(-self.loss, species, among)),
        )

    def growth(self) -> list[float]:
        """`rate - loss` for each species."""
        return [self.net(i, (i,)) for i in ALL]

    def mean(self, among: tuple[int, ...]) -> Array | None:
        """(3,), with 0 outside `among`; None if the matrix is singular there."""
        denominator = self.principal(among)
        if denominator == 0:
            return None
        return frozen(
            np.array([self.net(i, among) / denominator if i in among else 0.0 for i in ALL])
        )

    def _replaced(self, column: Array, species: int, among: tuple[int, ...]) -> Array:
        matrix = self.matrix.copy()
        matrix[:, species] = column
        return matrix[np.ix_(among, among)]
