"""What drives a model from outside: correlated noise, jumps and the switching of regimes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._checks import Array, as_array, as_tuple_of, first_where, frozen, shown
from ._jumps import Jumps

# Matrices often arrive in single precision, or rounded for print.
_TOLERANCE = 1e-6


def read_generator(switching: object) -> Array | None:
    """The checked generator of a Markov chain, (regimes, regimes), or None."""
    if switching is None:
        return None
    rates = as_array("switching", switching)
    if rates.ndim != 2 or rates.shape[0] != rates.shape[1] or not rates.size:
        raise ValueError(
            f"switching has shape {rates.shape}; give a square generator such as [[-1, 1], [9, -9]]"
        )
    sums = rates.sum(axis=1)
    if (rates >= 0).all() and np.allclose(sums, 1, atol=0.02):
        raise ValueError(
            "switching looks like a transition matrix P (rows sum to 1); give a generator, whose "
            "rows sum to 0, such as (P - I) / h if P describes a time h"
        )
    moves = rates - np.diag(np.diag(rates))
    if (moves < 0).any():
        raise ValueError(
            f"switching has the negative rate {first_where(moves, moves < 0)}; in a generator, "
            "only the diagonal may be negative"
        )
    wrong = np.abs(sums) > _TOLERANCE * np.abs(rates).sum(axis=1)
    if wrong.any():
        raise ValueError(
            f"the rows of switching must sum to 0, got {first_where(sums, wrong)}; in a generator, "
            "set each diagonal entry to minus the sum of the rest of its row"
        )
    return frozen(moves - np.diag(moves.sum(axis=1)))


def read_correlation(correlation: object, noises: int) -> Array | None:
    """The checked correlation of the Brownian motions, (noises, noises), or None."""
    if correlation is None:
        return None
    matrix = as_array("correlation", correlation)
    if matrix.shape != (noises, noises):
        raise ValueError(
            f"correlation has shape {matrix.shape}; give ({noises}, {noises}), one row per noise"
        )
    if not np.allclose(matrix, matrix.T, rtol=0, atol=_TOLERANCE):
        raise ValueError(f"correlation is not symmetric: {shown(matrix)}; make [i, j] equal [j, i]")
    if not np.allclose(np.diag(matrix), 1, rtol=0, atol=_TOLERANCE):
        raise ValueError(
            f"correlation has the diagonal {shown(np.diag(matrix))}; give ones there, and put "
            "the amplitudes in the model"
        )
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1)
    if noises and (lowest := np.linalg.eigvalsh(matrix)[0]) < -_TOLERANCE:
        raise ValueError(
            f"correlation is not positive semidefinite (it has the eigenvalue {lowest:.3g}); "
            "weaken the correlations until they can hold together"
        )
    return frozen(matrix)


class Environment:
    """The checked `correlation`, `jumps` and `switching` of one model.

    `correlation` and `generator` are always matrices; `jumps` holds `JumpSource` records.
    """

    def __init__(
        self,
        species: Sequence[str],
        noises: int,
        correlation: object,
        jumps: object,
        switching: object,
    ) -> None:
        self._variables = len(species)
        self.noises = noises
        self.given_correlation = read_correlation(correlation, noises)
        self.given_switching = read_generator(switching)
        self.given_jumps: tuple[Jumps, ...] = as_tuple_of("jumps", jumps, Jumps)
        self.generator = np.zeros((1, 1)) if self.given_switching is None else self.given_switching
        self.regimes = len(self.generator)
        self.jumps = tuple(
            source._lay_out(f"jumps[{k}]", species, self.regimes)
            for k, source in enumerate(self.given_jumps)
        )

    @property
    def correlation(self) -> Array:
        """(noises, noises)."""
        return np.eye(self.noises) if self.given_correlation is None else self.given_correlation

    @cached_property
    def _reaches(self) -> NDArray[np.bool_]:
        reaches = (self.generator > 0) | np.eye(self.regimes, dtype=bool)
        for _ in range(self.regimes.bit_length()):
            reaches = reaches @ reaches
        return reaches

    def is_irreducible(self) -> bool:
        """Whether every regime can be reached from every other."""
        return bool(self._reaches.all())

    def has_stationary_law(self) -> bool:
        """Whether the chain has just one stationary law, as when it always ends in one class."""
        return bool(self._reaches.all(axis=0).any())

    def stationary_law(self) -> Array:
        """(regimes,); only where `has_stationary_law`."""
        return _native.stationary_law(self.generator)

    @cached_property
    def core(self) -> _native.Forcing:
        """The same in the core's terms."""
        sources = [
            (rate, marks.law, list(marks.parameters), list(marks.probabilities), compensated)
            for rate, marks, compensated in self.jumps
        ]
        correlation = () if self.given_correlation is None else self.given_correlation
        return _native.forcing(self._variables, self.noises, correlation, self.generator, sources)
