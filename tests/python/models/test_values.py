"""Models are values: immutable, comparable, picklable and printed as their equations."""

import copy
import pickle

import numpy as np
import pytest
from scipy import stats

import stochpop as pop
from stochpop import kernels, marks


def arrays():
    return {
        "r": [[1, 2], [3, 1]],
        "A": [[-3, -1], [1, -2]],
        "sigma": [1, 0],
        "correlation": [[1, -1], [-1, 1]],
        "switching": [[-1, 1], [2, -2]],
        "B": [[0, -1], [0, 0]],
        "lags": [[1, 2], [3, 4]],
        "rate": [1, 2],
        "size": [0, 1],
        "probabilities": [0, 1],
    }


def build(B, lags, rate, size, probabilities, **rest):
    laws = (
        size,
        marks.Discrete(size, probabilities),
        marks.Uniform(0, size),
        marks.LogNormal(0, size),
    )
    jumps = [pop.Jumps(rate, law) for law in laws]
    return pop.LotkaVolterra(**rest, delays=[pop.Delay(B, lags)], jumps=jumps)


def test_arrays_as_users_hold_them(as_held, assert_same_run):
    held = build(**{name: as_held(np.array(one, float)) for name, one in arrays().items()})
    assert held == build(**arrays())
    assert_same_run(*(pop.simulate(m, 1, 0.5, dt=0.001, seed=1) for m in (held, build(**arrays()))))


def test_changing_an_array_later_changes_no_model(assert_same_run):
    given = {name: np.array(one, float) for name, one in arrays().items()}
    model = build(**given)
    for array in given.values():
        array[...] = 7
    assert_same_run(
        *(pop.simulate(m, 1, 0.5, dt=0.001, seed=1) for m in (model, build(**arrays())))
    )


def test_nothing_of_a_model_can_be_changed():
    model = build(**arrays())
    jumps, delay = model.jumps[0], model.delays[0]
    for one, name in [(model, "r"), (model, "new"), (jumps, "rate"), (delay.kernel[0][0], "tau")]:
        with pytest.raises(AttributeError, match="immutable"):
            setattr(one, name, 1)
        with pytest.raises(AttributeError, match="immutable"):
            delattr(one, name)
    parts = [getattr(model, name) for name in ("r", "A", "sigma", "correlation", "switching")]
    for array in (*parts, delay.B, jumps.rate, jumps.size):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_copies_are_equal_and_simulate_alike(full_model, assert_same_run):
    run = pop.simulate(full_model, 0.5, 1, seed=1)
    for twin in (pickle.loads(pickle.dumps(full_model)), copy.deepcopy(full_model)):
        assert twin == full_model and hash(twin) == hash(full_model)
        assert_same_run(pop.simulate(twin, 0.5, 1, seed=1), run)


@pytest.mark.parametrize("name", ["r", "A", "sigma", "switching", "B", "lags", "rate", "size"])
def test_every_argument_counts_for_equality(name):
    assert build(**arrays() | {name: np.multiply(arrays()[name], 2)}) != build(**arrays())


def test_a_model_prints_as_its_equations():
    model = pop.LotkaVolterra(
        [1, -0.5],
        [[-1, -2], [0.25, 0]],
        [0.1, 0],
        delays=pop.Delay([[0, 0], [3, 0]], kernels.Gamma(2, 1)),
        jumps=pop.Jumps(1, marks.Discrete([-0.1, [0, 0.2]], [0.5, 0.5])),
        species=["hare", "lynx"],
    )
    assert str(model).splitlines() == [
        "dhare = hare*(1 - 1*hare - 2*lynx)*dt + 0.1*hare*dW1",
        "dlynx = lynx*(-0.5 + 0.25*hare + 3*K1(hare))*dt",
        "K1: Gamma(shape=2.0, rate=1.0)",
        "jumps: Jumps(rate=1.0, size=Discrete(sizes=[-0.1, [0.0, 0.2]], "
        "probabilities=[0.5, 0.5]), compensated=True)",
    ]
    assert len(repr(pop.LotkaVolterra(1, -np.ones((300, 300))))) < 2500


def test_an_infinite_cutoff_is_none():
    assert kernels.Exponential(2, np.float32("inf")) == kernels.Exponential(2)


@pytest.mark.parametrize(
    ("law", "sizes"),
    [
        (marks.Uniform(-0.9, 2), stats.uniform(-0.9, 2.9)),
        (marks.Uniform(0.5, 0.5 + 2**-20), stats.uniform(0.5, 2**-20)),
        (marks.LogNormal(-0.3, 0.4), stats.lognorm(0.4, loc=-1, scale=np.exp(-0.3))),
        (marks.Discrete([0, 1], [0.75, 0.25]), stats.bernoulli(0.25)),
    ],
)
def test_the_moments_of_a_mark_law(law, sizes):
    (source,) = pop.LotkaVolterra(0, 0, jumps=pop.Jumps(1, law))._environment.jumps
    assert source.mean_size.item() == pytest.approx(sizes.mean())
    assert source.mean_log_size.item() == pytest.approx(sizes.expect(np.log1p))
