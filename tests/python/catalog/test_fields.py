"""Examples as values: fields, copies, checks, and the models that they build."""

import dataclasses
import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stochpop as pop
from stochpop.catalog import example
from stochpop.kernels import Exponential, Gamma, Lag, Uniform

LEVY, MEMORY, HOLLING = "levy_two_prey/2", "memory_two_prey/iv-a", "holling_two_prey/permanent"
CHAIN, INDEPENDENT = "switching_food_chain/1", "independent_two_prey/10"
FIELDS = {
    LEVY: "r a sigma2 gamma jump_rate tau",
    MEMORY: "r a xi rates shape",
    HOLLING: "a1 a2 a3 b1 b2 b3 c1 c2 c3 c4 d1 d2 m n k m1 sigma tau",
    CHAIN: "r sigma gamma a mu tau jump_rate generator",
    INDEPENDENT: "r K alpha beta C death gamma sigma",
}


@pytest.mark.parametrize("name", FIELDS)
def test_fields_are_the_papers_symbols_and_immutable(name):
    original = example(name)
    assert [field.name for field in dataclasses.fields(original)] == FIELDS[name].split()
    for one in (original, pickle.loads(pickle.dumps(original))):
        for field in FIELDS[name].split():
            with pytest.raises(dataclasses.FrozenInstanceError):
                setattr(one, field, 1.0)
            value = getattr(one, field)
            assert isinstance(value, float) or not value.flags.writeable


@pytest.mark.parametrize("name", FIELDS)
def test_copies_are_equal(name):
    original = example(name)
    model = original.model
    for copy in (pickle.loads(pickle.dumps(original)), replace(original)):
        assert copy == original
        assert hash(copy) == hash(original)
        assert copy.model == model


def test_replace_copies_its_argument_and_rebuilds_the_model():
    original = example(MEMORY)
    assert original.model.sigma[0] == 0.1414
    xi = np.array([0.8, 0.4, 0.01])
    changed = replace(original, xi=xi)
    xi[0] = 5
    assert changed == example("memory_two_prey/ii-a") == replace(original, xi=[0.8, 0.4, 0.01])
    assert changed != original
    assert changed.model.sigma[0] == 0.8


@pytest.mark.parametrize(
    ("name", "changes", "error", "words"),
    [
        (LEVY, {"r": [1.3, 1.69, -0.35]}, ValueError, r"r is -0.35 at \[2\].*applies the signs"),
        (LEVY, {"a": [1, 2, 3]}, ValueError, r"a has shape \(3,\)"),
        (LEVY, {"a": 1 - np.eye(3)}, ValueError, r"a is 0 at \[0, 0\]"),
        (LEVY, {"gamma": -1}, ValueError, "gamma is -1"),
        (LEVY, {"sigma2": [1, np.nan, 1]}, ValueError, "sigma2 must be finite"),
        (LEVY, {"jump_rate": [1, 2]}, TypeError, "jump_rate must be one number"),
        (LEVY, {"tau": -0.1}, ValueError, "tau is -0.1"),
        (LEVY, {"tau": [Lag(1)] * 3}, ValueError, r"tau has shape \(3,\)"),
        (LEVY, {"tau": [[Lag(1), "1", 1]] * 3}, TypeError, r"tau\[0\]\[1\] must be a kernel"),
        (MEMORY, {"xi": "abc"}, TypeError, "xi must hold real numbers"),
        (MEMORY, {"rates": [1, 0, 1]}, ValueError, r"rates is 0 at \[1\]"),
        (MEMORY, {"shape": 0}, ValueError, "shape is 0"),
        (HOLLING, {"sigma": [0.1] * 3}, ValueError, r"sigma has shape \(3,\).*\(5,\)"),
        (HOLLING, {"b2": 0}, ValueError, "b2 is 0"),
        (HOLLING, {"c4": -0.1}, ValueError, "c4 is -0.1"),
        (CHAIN, {"generator": [[0.9, 0.1], [0.2, 0.8]]}, ValueError, "generator.*transition"),
        (CHAIN, {"generator": None}, ValueError, r"r has shape \(2, 3\)"),
        (CHAIN, {"mu": 0.2}, ValueError, r"mu is 0.2 at \[0, 2\]"),
        (CHAIN, {"a": 0, "mu": 0}, ValueError, "self-limitation"),
        (CHAIN, {"tau": 0}, ValueError, "tau is 0"),
        (INDEPENDENT, {"K": [1, 0]}, ValueError, r"K is 0 at \[1\]"),
        (INDEPENDENT, {"r": [1, 1, 1]}, ValueError, r"r has shape \(3,\)"),
    ],
)
def test_bad_fields_are_refused(name, changes, error, words):
    with pytest.raises(error, match=words):
        replace(example(name), **changes)


def test_levy_model_delays_only_the_cross_terms():
    model = example(LEVY).model
    (delay,) = model.delays
    np.testing.assert_array_equal(model.A, -np.diag([0.84, 1.01, 0.93]))
    np.testing.assert_array_equal(delay.B, [[0, -0.15, -0.44], [-0.19, 0, -1.04], [0.08, 0.91, 0]])
    assert (delay.kernel[0][2], delay.kernel[2][0]) == (Lag(0.15), Lag(0.25))


def test_levy_delays_may_be_kernels(holds):
    table = [[0, Uniform(0, 1), 0.5]] * 3
    mixed = replace(example(LEVY), tau=table)
    assert mixed.model.delays[0].kernel[2] == (Lag(0), Uniform(0, 1), Lag(0.5))
    assert pickle.loads(pickle.dumps(mixed)) == mixed
    assert holds(mixed.theorems().assumptions, "finite delays") is True
    endless = replace(mixed, tau=pop.kernels.Mixture([(0.5, 1), (0.5, Exponential(2))]))
    assert holds(endless.theorems().assumptions, "finite delays") is False


def test_memory_kernel_belongs_to_the_remembered_species():
    (delay,) = replace(example(MEMORY), rates=[1, 2, 3], shape=2).model.delays
    assert (delay.kernel[0][2], delay.kernel[2][0]) == (Gamma(2, 3), Gamma(2, 1))


def test_chain_memory_has_the_mass_of_its_measure():
    (delay,) = example(CHAIN).model.delays
    np.testing.assert_allclose(delay.B, [[-0.1, -0.1, 0], [0.2, -0.1, -0.1], [0, 0.1, -0.1]])
    assert delay.kernel[1][0] == Exponential(1, cutoff=math.log(2))
    (longer,) = replace(example(CHAIN), tau=math.log(4)).model.delays
    np.testing.assert_allclose(longer.B, 1.5 * delay.B)


def test_chain_history_is_a_picklable_function():
    history = pickle.loads(pickle.dumps(example(CHAIN).x0))
    np.testing.assert_allclose(history(-math.log(2)), [0.9, 0.65, 0.4])


@pytest.mark.parametrize("name", [LEVY, MEMORY, CHAIN, INDEPENDENT])
def test_labels_out_of_the_papers_order_are_refused(name):
    paper = example(name)
    rates = np.atleast_2d(paper.r)[0]
    labelled = pd.Series(rates, paper.model.species[: len(rates)])
    assert np.array_equal(np.atleast_2d(replace(paper, r=labelled).r)[0], rates)
    with pytest.raises(ValueError, match="goes by position"):
        replace(paper, r=labelled.iloc[::-1])
