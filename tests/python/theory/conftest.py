import numpy as np
import pytest

import stochpop as pop


@pytest.fixture
def may_leonard():
    def build(alpha, beta, sigma=0.1):
        A = -np.array([[1, alpha, beta], [beta, 1, alpha], [alpha, beta, 1]])
        return pop.LotkaVolterra(1, A, sigma)

    return build


@pytest.fixture
def random_system():
    """Mostly competition, strong enough for exclusion and priority effects to be common."""

    def draw(random, n):
        A = -random.uniform(-0.3, 1.6, (n, n))
        np.fill_diagonal(A, -1)
        return random.uniform(0.3, 1, n), A, random.uniform(0.1, 0.5, n)

    return draw


@pytest.fixture
def state_of():
    def find(analysis, word):
        (assumption,) = [item for item in analysis.assumptions if word in item.name]
        return assumption.holds

    return find


@pytest.fixture
def bistable():
    return pop.LotkaVolterra(1, [[-1, -2], [-2, -1]], 0.2)
