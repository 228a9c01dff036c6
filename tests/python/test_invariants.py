"""What holds for every model, tried on random ones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochpop as pop
from stochpop import kernels, marks

pytestmark = pytest.mark.filterwarnings(
    "ignore::stochpop.StepSizeWarning", "ignore::stochpop.PathFailureWarning"
)
quick = settings(max_examples=50, derandomize=True, deadline=None, database=None)

DT = 0.05
ages = st.sampled_from([DT, 2 * DT, 1]) | st.floats(1e-3, 2)
rates = st.floats(0.5, 50)
simple_kernels = st.one_of(
    st.builds(kernels.Lag, st.just(0) | ages),
    st.builds(lambda start, width: kernels.Uniform(start, start + width), st.just(0) | ages, ages),
    st.builds(kernels.Exponential, rates, st.none() | ages),
    st.builds(kernels.Gamma, st.sampled_from([1, 2, 5]), rates),
    st.sampled_from([kernels.Gamma(0.7, 9), kernels.Density(np.cos, 1.23)]),
)
any_kernel = simple_kernels | st.builds(
    lambda one, other: kernels.Mixture([(0.3, one), (0.7, other)]), simple_kernels, simple_kernels
)


@st.composite
def parameters(draw):
    """The arguments of a model. Hypothesis picks the structure, and a seed the numbers."""
    n, regimes = draw(st.integers(1, 5)), draw(st.integers(1, 3))
    random = np.random.default_rng(draw(st.integers(0, 2**16)))
    switching = random.uniform(0, draw(rates), (regimes, regimes))
    loads = random.normal(size=(n, draw(st.integers(1, n))))
    loads /= np.linalg.norm(loads, axis=1, keepdims=True)
    sizes = random.uniform(-0.3, 0.3, (regimes, n))
    laws = [
        sizes,
        marks.Discrete([sizes, 0.1], [0.4, 0.6]),
        marks.Uniform(sizes, 0.3),
        marks.LogNormal(sizes, 0.1),
    ]
    return {
        "r": random.uniform(-0.5, 1.5, (regimes, n)),
        "A": random.uniform(-0.5, 0.1, (regimes, n, n)) - np.eye(n),
        "sigma": random.uniform(0, 0.8, (regimes, n)) * draw(st.booleans()),
        "correlation": loads @ loads.T if draw(st.booleans()) else None,
        "switching": switching - np.diag(switching.sum(axis=1)),
        "delays": [
            pop.Delay(random.uniform(-0.3, 0.05, (n, n)), kernel)
            for kernel in draw(st.lists(any_kernel, max_size=3))
        ],
        "jumps": [
            pop.Jumps(random.uniform(0, draw(rates), regimes), law, draw(st.booleans()))
            for law in draw(st.lists(st.sampled_from(laws), max_size=2))
        ],
    }


models = parameters().map(lambda arguments: pop.LotkaVolterra(**arguments))
options = st.fixed_dictionaries(
    {
        "dt": st.just(DT),
        "n_paths": st.sampled_from([1, 2, 31, 33, 100]),
        "seed": st.integers(0, 2**64 - 1),
        "first_path": st.integers(0, 2**63),
        "method": st.sampled_from(["log-heun", "log-milstein", "milstein", "euler"]),
    }
)
starts = st.sampled_from([0.5, lambda t: 0.5 + 0.2 * np.sin(t)])
watching = st.sampled_from([{}, {"threshold": 0.3}, {"threshold": 0.3, "absorb": True}])


@quick
@given(models, options, st.data())
def test_populations_stay_positive_and_zero_stays_zero(model, options, data):
    x0 = np.array([data.draw(st.sampled_from([0, 1e-200, 0.5, 3])) for _ in model.species])
    run = pop.simulate(model, x0, 3, **options)
    whole = run.x[~run.failed]
    assert (whole[..., x0 == 0] == 0).all() and (whole[..., x0 > 0] > 0).all()
    assert not (options["method"].startswith("log") and run.failed.any())


@quick
@given(models, starts, options, watching)
def test_threads_and_shards_change_no_bit(assert_same_run, model, x0, options, watching):
    run = pop.simulate(model, x0, 2, n_threads=1, **options, **watching)
    assert_same_run(pop.simulate(model, x0, 2, n_threads=3, **options, **watching), run)
    with ThreadPoolExecutor(2) as pool:
        assert_same_run(pop.simulate(model, x0, 2, executor=pool, **options, **watching), run)
    last = {"n_paths": 1, "first_path": options["first_path"] + options["n_paths"] - 1}
    alone = pop.simulate(model, x0, 2, **options | last, **watching)
    np.testing.assert_array_equal(alone.x[0], run.x[-1])


@quick
@given(models, starts, options, watching, st.integers(1, 79))
def test_resuming_equals_one_run(assert_same_run, model, x0, options, watching, stop):
    options = options | watching | {"burn_in": stop // 2 * DT}
    resumed = pop.simulate(model, x0, stop * DT, **options).resume(4)
    assert_same_run(resumed, pop.simulate(model, x0, 4, **options))


@quick
@given(st.integers(0, 2**16), st.integers(2, 5).flatmap(lambda n: st.permutations(range(n))))
def test_relabelling_species_changes_no_prediction(seed, order):
    random, n = np.random.default_rng(seed), len(order)
    r, sigma, sizes = random.uniform([[-0.3], [0.1], [-0.3]], [[1.5], [0.6], [0.3]], (3, n))
    A = np.where(np.eye(n), -1, random.uniform(-1.5, 0.4, (n, n)))

    def predict(order):
        model = pop.LotkaVolterra(
            r[order],
            A[np.ix_(order, order)],
            sigma[order],
            jumps=pop.Jumps(1, sizes[order]),
            species=[f"s{i}" for i in order],
        )
        analysis, back = pop.analyze(model), np.argsort(order)
        return (
            analysis.verdict,
            {frozenset(one.survivors) for one in analysis.outcomes},
            {
                frozenset(one.survivors): [*one.mean[back], *one.invasion_rates[back]]
                for one in analysis.communities
            },
        )

    (*first, communities), (*second, relabelled) = predict(list(range(n))), predict(list(order))
    assert first == second
    assert relabelled == {key: pytest.approx(one, abs=1e-9) for key, one in communities.items()}
