import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import stochpop as pop
from stochpop.simulation._job import Histogram
from stochpop.studies._histogram import Distribution

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SHARES = [0.05, 0.25, 0.5, 0.75, 0.95]


def logistic(r, sigma):
    return pop.LotkaVolterra(r, [[-1]], sigma)


def theta_logistic(r, sigma, **parts):
    """Not Lotka–Volterra, so only the run can tell its fate. It dies if r < sigma**2 / 2."""
    return pop.Equations("dx = x*(r - x**2)*dt + s*x*dW", {"r": r, "s": sigma}, **parts)


def gamma_law(r, sigma):
    return stats.gamma(2 * r / sigma**2 - 1, scale=sigma**2 / 2)


def errors_from(expected, estimates):
    """How many standard errors the mean of independent estimates is from what was expected."""
    return np.abs(np.mean(estimates, axis=0) - expected) / stats.sem(estimates, axis=0)


@pytest.mark.parametrize(
    ("r", "sigma", "t_end"), [(1, 0.5, 100), (0.7, 1, 400)], ids=["bell", "pole"]
)
def test_the_logistic_law_is_gamma(r, sigma, t_end):
    exact, wrong = gamma_law(r, sigma), gamma_law(r + sigma**2 / 4, sigma)
    points = exact.ppf([0.5, 0.7, 0.9, 0.97])
    figures = []
    for seed in range(16):
        law = pop.stationary(
            logistic(r, sigma), 1, t_end, dt=0.02, n_paths=32, seed=seed, bins=2000
        )
        below = np.append(0, np.cumsum(law.density[0] * np.diff(law.edges[0])))
        assert below[-1] == pytest.approx(1, abs=3e-4)
        cdf = np.interp(points, law.edges[0], below)
        figures.append([law.mean[0], law.std[0], *law.quantile(SHARES)[:, 0], *cdf])

    def expected(law):
        return [law.mean(), law.std(), *law.ppf(SHARES), *law.cdf(points)]

    assert errors_from(expected(exact), figures).max() < 4.5
    assert errors_from(expected(wrong), figures).max() > 9


def test_wide_bins_from_a_strong_pole_do_not_bias_the_figures():
    exact = stats.gamma(0.02, scale=3)
    counts = np.diff(exact.cdf(np.exp(np.arange(-2800, 17) / 4))) * 2.0**60
    law = Distribution(Histogram(-2, -2800, counts.astype(np.uint64), 0), logarithmic=True)
    assert law.moments() == pytest.approx((exact.mean(), exact.std()), rel=1e-5)
    assert law.quantile(np.array(SHARES)) == pytest.approx(exact.ppf(SHARES), rel=1e-2, abs=0)


def test_a_variable_that_is_no_population_may_be_negative():
    model = pop.Equations("de = -(e + 1)*dt + 2*dW")
    laws = [pop.stationary(model, 0, 60, dt=0.02, n_paths=32, seed=seed) for seed in range(16)]
    exact = stats.norm(-1, np.sqrt(2))
    figures = [[law.mean[0], law.std[0], law.quantile(0.1)[0]] for law in laws]
    assert errors_from([-1, exact.std(), exact.ppf(0.1)], figures).max() < 4.5


def test_a_rest_point_has_a_narrow_density_of_mass_one():
    law = pop.stationary(logistic(2, 0), 2, 10)
    assert [law.mean[0], law.quantile(0)[0], law.quantile(1)[0]] == pytest.approx([2, 2, 2])
    assert law.std[0] < 1e-7
    assert np.sum(law.density * np.diff(law.edges)) == pytest.approx(1)


def test_a_dying_species_is_named_and_gets_no_figures():
    model = pop.LotkaVolterra([1, 0.12], -np.eye(2), 0.5, species=["hare", "lynx"])
    with pytest.warns(UserWarning, match=r"no stationary law for \{lynx\}") as caught:
        law = pop.stationary(model, 1, 40, seed=1)
    assert [one.filename for one in caught] == [__file__]
    assert law.dying.tolist() == [False, True]
    for figures in (law.mean, law.std, law.quantile(0.5), law.density.sum(axis=1)):
        assert np.isnan(figures).tolist() == [False, True]
    assert "dying out" in repr(law).splitlines()[-1]


@pytest.mark.parametrize(
    ("model", "x0", "options"),
    [
        (theta_logistic(0.4, 1), 1, {}),
        (theta_logistic(-0.5, 0.3), 1, {"n_paths": 1}),
        (theta_logistic(-0.1, 0), 1, {}),
        (logistic(1, 0.1), 0, {}),
        (logistic(1, 1), 1, {"threshold": 0.05, "absorb": True}),
        (pop.LotkaVolterra(1, [[-1, -2], [-2, -1]], 0.1), 0.5, {}),
        (pop.Equations("dx = x*(x - 0.5)*(2 - x)*dt + 0.1*x*dW"), 0.63, {}),
    ],
    ids=["by noise", "one path", "no noise", "absent", "absorbed", "either of two", "a few paths"],
)
def test_dying_is_seen_without_the_theory(model, x0, options):
    with pytest.warns(UserWarning, match="no stationary law"):
        assert pop.stationary(model, x0, 200, dt=0.05, seed=1, **options).dying.all()


@pytest.mark.parametrize(
    ("model", "x0", "options"),
    [
        (theta_logistic(0.6, 1), 1, {}),
        (theta_logistic(1, 0.3), 1, {"n_paths": 1}),
        (theta_logistic(0.1, 0.05), 4, {"burn_in": 0}),
        (pop.Equations("dx = x*(1 + 9*sin(2*pi*t/2.35) - x)*dt + 0.1*x*dW"), 1, {}),
        (pop.Equations("dx = x*(2 - x(t - 1)**1.1)*dt"), 0.5, {}),
        (theta_logistic([1, -0.3], 0.05, switching=[[-0.02, 0.02], [0.02, -0.02]]), 1, {}),
    ],
    ids=["pole", "one path", "high start", "seasons", "limit cycle", "long bad spells"],
)
def test_a_persistent_species_raises_no_alarm(model, x0, options):
    for seed in range(4):
        law = pop.stationary(model, x0, 200, dt=0.02, seed=seed, **options)
        assert not (law.dying | law.drifting).any()


@pytest.mark.parametrize(
    ("model", "x0"),
    [(logistic(0.1, 0.05), 1e-20), (logistic(1e-4, 0), 1), (pop.Equations("dx = 0.1*x*dt"), 1)],
    ids=["rising", "falling to a low level", "unbounded"],
)
def test_a_species_on_its_way_is_drifting_and_not_dying(model, x0):
    with pytest.warns(UserWarning, match="had not settled"):
        law = pop.stationary(model, x0, 200, seed=1)
    assert (law.drifting.tolist(), law.dying.tolist()) == ([True], [False])
    assert "still drifting" in repr(law)


def test_an_explosion_leaves_no_figures():
    with pytest.warns(pop.PathFailureWarning), warnings.catch_warnings():
        warnings.simplefilter("ignore", pop.StepSizeWarning)
        law = pop.stationary(pop.LotkaVolterra(1, [[1]], 0.1), 1, 10, seed=1)
    assert np.isnan([law.mean, law.quantile(0.5)]).all()
    assert "256 failed" in repr(law)


def test_threads_and_executors_give_the_same_bits(hybrid):
    with ThreadPoolExecutor(2) as pool:
        first, *others = (
            pop.stationary(hybrid(0.3), 1, 40, n_paths=300, seed=3, **where)
            for where in ({"n_threads": 1}, {"n_threads": 2}, {"executor": pool})
        )
    for other in others:
        for name in ("edges", "density", "mean", "std"):
            np.testing.assert_array_equal(getattr(other, name), getattr(first, name))


def test_bad_input_is_named():
    model = logistic(1, 0.1)
    with pytest.raises(ValueError, match="bins is 0"):
        pop.stationary(model, 1, 10, bins=0)
    with pytest.raises(TypeError, match="did you mean 'n_paths'"):
        pop.stationary(model, 1, 10, npaths=3)
    with pytest.raises(TypeError, match="did you mean 'seed'"):
        pop.stationary(model, 1, 10, sead=None)
    with pytest.raises(ValueError, match="q is 95"):
        pop.stationary(model, 1, 10, seed=1).quantile(95)


@pytest.mark.parametrize("t_end", [10, 40])
def test_paths_that_are_still_spreading_from_the_mean_have_not_settled(t_end):
    slow = pop.LotkaVolterra(0.01, [[-0.01]], 0.05)
    with pytest.warns(UserWarning, match="had not settled"):
        assert pop.stationary(slow, 0.875, t_end, seed=1).std[0] < 0.25
    assert pop.stationary(slow, 0.875, 2000, seed=1).std[0] == pytest.approx(7**0.5 / 8, rel=0.05)
