"""Bad input to a constructor is refused at once, by name and with a remedy."""

import numpy as np
import pandas as pd
import pytest

import stochpop as pop
from stochpop import kernels, marks

A = -np.eye(2)
NO_NUMBERS = [None, "1", 1j, np.nan, np.inf, object(), [[1, 2], [3]], 10**400, np.ma.masked]
NO_NUMBERS += [np.datetime64("2020"), pd.Series([1, pd.NA]), np.longdouble(1e300) ** 2]
NO_SCALARS = [*NO_NUMBERS, [1, 2], True]
NO_SIZES = [*NO_NUMBERS, -1, [0, -1.5], {"x1": -1}]
NO_MATRICES = [
    *NO_NUMBERS,
    [],
    [1, 2],
    np.ones((2, 3)),
    np.ones((1, 1, 2, 2)),
    {"a": [1, 2], "b": [3, 4]},
]
NO_RATES = [*NO_NUMBERS, [], [1, 2, 3], np.ones((2, 2)), {"x1": 1}, {"x1": 1, "y": 1}]

#   constructor: {argument: (a good value, bad values)}
CASES = {
    pop.LotkaVolterra: {
        "r": (1, NO_RATES),
        "A": (A, [*NO_MATRICES, [A, A], pd.DataFrame(A, ["a", "b"], ["a", "c"])]),
        "sigma": (0, NO_RATES),
        "correlation": (None, [*NO_MATRICES[1:], 0.5, np.eye(3), [[1, 0.5], [0.4, 1]], 2 * -A]),
        "switching": (None, [*NO_MATRICES[1:], [[-1, 2], [1, -2]], [[1, -1], [-1, 1]]]),
        "delays": (
            (),
            [1, "lag", [(A, 1)], np.array(1), pop.Delay(np.eye(3), 1), pop.Delay([A, A], 1)],
        ),
        "jumps": (
            (),
            [0.1, pop.Jumps, pop.Jumps([1, 2], 0), pop.Jumps(1, [0, 0, 0]), pop.Jumps(1, {"y": 0})],
        ),
        "species": (None, ["ab", ["a"], ["a", "a"], ["a", ""], [1, 2], {"a", "b"}, np.array("a")]),
    },
    pop.Delay: {
        "B": (A, NO_MATRICES),
        "kernel": (
            1,
            [
                *NO_SCALARS,
                *(-1, np.exp, kernels.Lag, marks.Uniform(0, 1), [[1, 2], [3, None]]),
                [np.zeros((2, 2)), np.zeros((2, 3))],
                pd.DataFrame([[1, 2], [3, 4]], ["b", "a"], ["b", "a"]),
            ],
        ),
    },
    pop.Jumps: {
        "rate": (1, [*NO_NUMBERS, -1, [[1]]]),
        "size": (0, [*NO_SIZES, kernels.Uniform(0, 1), {"x1": marks.Uniform(0, 1)}]),
        "compensated": (True, [None, "no", 0.5, [True]]),
    },
    kernels.Lag: {"tau": (1, [*NO_SCALARS, -1])},
    kernels.Uniform: {"start": (1, [*NO_SCALARS, -1, 2]), "stop": (2, [*NO_SCALARS, 1, 0])},
    kernels.Exponential: {"rate": (1, [*NO_SCALARS, 0]), "cutoff": (1, ["1", np.nan, -np.inf, 0])},
    kernels.Gamma: {"shape": (1, [*NO_SCALARS, 0, 1e7]), "rate": (1, [*NO_SCALARS, 0])},
    kernels.Density: {
        "function": (np.exp, [1, lambda s: 0.5 - s, lambda s: np.nan, lambda s: [s, s], str]),
        "cutoff": (1, [*NO_SCALARS, 0]),
    },
    kernels.Mixture: {
        "components": ([(1, 1)], [None, [], [1], [(0.5, 1)], [(2, 1), (-1, 2)], [(1, "lag")]])
    },
    marks.Discrete: {
        "sizes": ([0, 1], [*NO_SIZES[:6], [0, -1], [0], [0, 1, 2]]),
        "probabilities": ([0.5, 0.5], [*NO_NUMBERS, [1, 1], [2, -1], [[0.5, 0.5]], [1]]),
    },
    marks.Uniform: {"low": (0, [*NO_SIZES, 2]), "high": (1, [*NO_SIZES, -0.5])},
    marks.LogNormal: {"mean": (0, NO_NUMBERS), "sd": (1, [*NO_NUMBERS, -1])},
}


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in CASES for name in CASES[kind]])
def test_a_bad_argument_is_named_with_a_remedy(kind, name):
    good = {argument: value for argument, (value, _) in CASES[kind].items()}
    kind(**good)
    for value in CASES[kind][name][1]:
        with pytest.raises((ValueError, TypeError), match=rf"(?s)\b{name}\b.*; \w"):
            kind(**good | {name: value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"switching": [[0.9, 0.1], [0.2, 0.8]]}, "transition matrix.*generator"),
        ({"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "positive semidefinite"),
        ({"sigma": [0.1, np.nan, 0.1]}, r"sigma must be finite, got nan at \[1\]"),
        ({"sigma": np.ones((2, 3))}, "need a generator in `switching`"),
        ({"sigma": {"x1": 1, "x2": 1, "x33": 1}}, "did you mean 'x3'"),
        ({"jumps": pop.Jumps(1, marks.Uniform([0, 0.2, 0], 0.1))}, "high is below low"),
        ({"jumps": pop.Jumps(1, marks.LogNormal(0, 50))}, "overflow"),
    ],
)
def test_common_slips_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        pop.LotkaVolterra(1, -np.eye(3), **arguments)


@pytest.mark.parametrize("function", [lambda s: 0.0, lambda s: 1 / s])
def test_a_density_needs_a_mass_that_can_be_scaled_to_one(function):
    with pytest.raises(ValueError, match="mass"):
        kernels.Density(function, 1)


def test_matrices_in_single_precision_will_do():
    shared = np.float32(np.outer([0.6, 0.8], [0.6, 0.8])) / np.outer([0.6, 0.8], [0.6, 0.8])
    switching = np.float32([[-0.3, 0.1, 0.2], [0.7, -0.8, 0.1], [0.1, 0.1, -0.2]])
    model = pop.LotkaVolterra(1, A, 0.3, correlation=shared, switching=switching)
    np.testing.assert_allclose(model.switching.sum(axis=1), 0, atol=1e-15)
    np.testing.assert_allclose(*pop.simulate(model, 1, 1, seed=1).final[0], rtol=1e-3)
