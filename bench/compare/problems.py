"""The numbers that every tool is given."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import stochpop as pop

Array = NDArray[np.float64]

DT = 0.01


class Problem(NamedTuple):
    """Lotka–Volterra with independent noises and nothing else."""

    r: Array
    A: Array
    sigma: Array
    x0: Array

    def model(self) -> pop.LotkaVolterra:
        return pop.LotkaVolterra(self.r, self.A, self.sigma)


def _without_events(name: str) -> Problem:
    """A catalog example, less its jumps and with its delayed terms made instant."""
    example = pop.catalog.example(name)
    model = example.model
    A = model.A + sum(delay.B for delay in model.delays)
    return Problem(np.array(model.r), A, np.full(3, model.sigma), np.full(3, example.x0))


PLAIN = _without_events("independent_two_prey/10")
NOISY = _without_events("levy_two_prey/2")

CHAIN = pop.catalog.example("switching_food_chain/1").model
CHAIN_X0 = (1.8, 1.3, 0.8)

HOLLING = pop.catalog.example("holling_two_prey/permanent").model
HOLLING_X0 = (1.5, 1.3, 1.0)


def community(n: int) -> Problem:
    """A random, stable community in which all species interact."""
    A = (0.3 * np.sqrt(n) * np.random.default_rng(0).standard_normal((n, n)) - 0.5) / n
    A[np.diag_indices(n)] = -1
    return Problem(np.ones(n), A, np.full(n, 0.2), np.full(n, 0.5))
