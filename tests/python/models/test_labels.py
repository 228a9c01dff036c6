"""Labelled values find their species, whatever their order."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stochpop as pop
from stochpop import marks

NAMES = ["a", "b", "c"]
A = -np.arange(1.0, 10).reshape(3, 3)
R = np.array([[1.0, 2, 3], [4, 5, 6]])
SWITCHING = [[-1, 1], [1, -1]]


def frame(values, rows="cab", columns="bca"):
    return pd.DataFrame(values, NAMES, NAMES).loc[list(rows), list(columns)]


def series(values, order="cab"):
    return pd.Series(values, NAMES)[list(order)]


def test_species_come_from_labels():
    assert pop.LotkaVolterra(1, A).species == ("x1", "x2", "x3")
    assert pop.LotkaVolterra(1, pd.DataFrame(A)).species == ("x1", "x2", "x3")
    assert pop.LotkaVolterra(series(R[0]), A).species == ("c", "a", "b")
    model = pop.LotkaVolterra(series(R[0], "bac"), frame(A))
    assert model == pop.LotkaVolterra([3, 1, 2], frame(A, "cab", "cab").values, species=list("cab"))


def test_species_reorders_or_renames_the_labels_of_a():
    assert pop.LotkaVolterra(1, frame(A), species=NAMES) == pop.LotkaVolterra(1, A, species=NAMES)
    renamed = pop.LotkaVolterra(series(R[0]), frame(A, "abc"), species=list("uvw"))
    assert renamed == pop.LotkaVolterra(R[0], A, species=list("uvw"))


@pytest.mark.parametrize(
    "values",
    [
        {"c": [3, 6], "a": [1, 4], 1: [2, 5]},
        pd.DataFrame(R, columns=NAMES)[["b", "c", "a"]],
        [series(R[0]), series(R[1], "bca")],
        [{"c": 3, "b": 2, "a": 1}, series(R[1])],
        xr.DataArray(R, {"regime": [0, 1], "species": NAMES}).sel(species=list("cba")),
    ],
)
def test_values_by_regime_and_species(values):
    def model(values):
        jumps = [pop.Jumps(0.1, values), pop.Jumps(0.1, marks.Uniform(0, values))]
        return pop.LotkaVolterra(values, A, values, jumps=jumps, switching=SWITCHING, species=NAMES)

    np.testing.assert_array_equal([model(values).r, model(values).sigma], [R, R])
    runs = [pop.simulate(model(one), 1, 0.1, n_paths=64, seed=1) for one in (values, R)]
    np.testing.assert_array_equal(runs[0].x, runs[1].x)


@pytest.mark.parametrize(
    "matrices",
    [
        [frame(A), frame(2 * A, "bac", "cba")],
        xr.DataArray([A, 2 * A], {"k": [0, 1], "i": NAMES, "j": NAMES}).sel(i=list("cab")),
    ],
)
def test_matrices_by_regime(matrices):
    model = pop.LotkaVolterra(1, matrices, switching=SWITCHING, species=NAMES)
    np.testing.assert_array_equal(model.A, [A, 2 * A])


def test_delays_kernels_and_correlation():
    correlation = np.array([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]])
    delay = pop.Delay(frame(2 * A), frame(-A, "bac", "cba"))
    labelled = pop.LotkaVolterra(1, A, delays=delay, correlation=frame(correlation), species=NAMES)
    assert labelled == pop.LotkaVolterra(
        1, A, delays=pop.Delay(2 * A, -A), correlation=correlation, species=NAMES
    )


def test_the_outcomes_of_a_discrete_law():
    table = pd.DataFrame(R, columns=NAMES)[["c", "a", "b"]]
    for sizes in (table, xr.DataArray(table)):
        outcomes = marks.Discrete(sizes, [0.5, 0.5]).sizes
        assert outcomes == [{"a": 1, "b": 2, "c": 3}, {"a": 4, "b": 5, "c": 6}]


def test_species_that_a_dict_leaves_out_do_not_jump():
    model = pop.LotkaVolterra(0, 0 * A, jumps=pop.Jumps(50, {"b": -0.1}), species=NAMES)
    assert (pop.simulate(model, 1, 1, seed=1).final != 1).tolist() == [[False, True, False]]


@pytest.mark.parametrize(
    "arguments",
    [
        {"r": pd.Series([3, 1, 2]).sort_values()},
        {"A": pd.DataFrame(A).iloc[::-1]},
        {"r": pd.Series([1, 2, 3], ["a", "a", "b"]), "species": NAMES},
        {"r": [series(R[0]), R[1]], "species": NAMES},
        {"r": [series(R[0]), series(R[1], "abca")], "species": NAMES},
    ],
)
def test_labels_that_could_mean_two_things_are_refused(arguments):
    with pytest.raises(ValueError, match=rf"\b{next(iter(arguments))}\b"):
        pop.LotkaVolterra(**{"r": 1, "A": A, "switching": SWITCHING} | arguments)
