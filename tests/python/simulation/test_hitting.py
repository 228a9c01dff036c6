"""First passages, absorption and the risk of extinction."""

import numpy as np
import pytest
from scipy import stats

import stochpop as pop

FREE = np.zeros((2, 2))
MARTINGALE = pop.LotkaVolterra(0, 0, 1)
PASSAGE = stats.invgauss(1, scale=4)  # of dx = x dW from 1 to e^-2: mean 4 and shape 4


def fit(times, law, end):
    """The p-value of the times that came before `end`, and of their number."""
    hits = times[times <= end]
    shape = stats.kstest(hits, lambda t: law.cdf(t) / law.cdf(end)).pvalue
    return min(shape, stats.binomtest(len(hits), len(times), law.cdf(end)).pvalue)


@pytest.mark.parametrize(("method", "dt"), [("log-heun", 0.1), ("log-milstein", 2)])
def test_hitting_times_are_inverse_gaussian(method, dt):
    options = {"n_paths": 20000, "seed": 1, "keep_paths": 0, "threshold": np.exp(-2)}
    run = pop.simulate(MARTINGALE, 1, 10, dt=dt, method=method, **options)
    assert fit(run.hitting_time[:, 0], PASSAGE, 10) > 1e-3


def test_looking_only_at_the_steps_would_miss_that_law():
    run = pop.simulate(MARTINGALE, 1, 10, dt=0.1, n_paths=8000, seed=1, threshold=np.exp(-2))
    seen = np.where(run.log_x[:, :, 0] <= -2, run.t, np.inf).min(axis=1)
    assert (run.hitting_time[:, 0] <= seen + 1e-12).all()
    assert fit(seen, PASSAGE, 10) < 1e-6


def test_events_that_change_nothing_leave_the_law_alone():
    model = pop.LotkaVolterra(0, 0, 1, jumps=pop.Jumps(3, 0), switching=[[-2, 2], [2, -2]])
    run = pop.simulate(model, 1, 10, dt=1, n_paths=20000, seed=1, threshold=np.exp(-2), save_at=[])
    assert fit(run.hitting_time[:, 0], PASSAGE, 10) > 1e-3


@pytest.mark.parametrize("method", ["log-heun", "euler"])
def test_a_jump_hits_at_its_own_instant(method):
    model = pop.LotkaVolterra(0, 0, jumps=pop.Jumps(2, -0.5, compensated=False))
    run = pop.simulate(model, 1, 3, dt=1, n_paths=8000, seed=1, threshold=0.2, method=method)
    assert fit(run.hitting_time[:, 0], stats.gamma(3, scale=0.5), 3) > 1e-3
    assert fit(run.hitting_time[:, 0], stats.gamma(3, scale=0.55), 3) < 1e-6


def test_a_dip_that_a_later_jump_undoes_within_the_step_counts(errors_off):
    size = pop.marks.Discrete([-0.9, 9], [0.5, 0.5])
    model = pop.LotkaVolterra(0, 0, jumps=pop.Jumps(4, size, compensated=False))
    run = pop.simulate(model, 1, 1, dt=1, n_paths=8000, seed=1, threshold=0.5)
    walk = stats.skellam(2, 2)  # by reflection, P(min < 0) = P(end < 0) + P(end < -1)
    assert errors_off(run.hitting_time < np.inf, walk.cdf(-1) + walk.cdf(-2)) < 4


@pytest.mark.parametrize(
    ("threshold", "times"),
    [
        (0.5, np.log(2) / [1, 2]),
        ([0.25, 2], [np.log(4), 0]),
        ({"x2": 1}, [np.inf, 0]),
        (0, [np.inf, np.inf]),
    ],
)
def test_thresholds_for_all_or_by_species(threshold, times):
    run = pop.simulate(pop.LotkaVolterra([-1, -2], FREE), 1, 2, dt=0.25, threshold=threshold)
    np.testing.assert_allclose(run.hitting_time[0], times, rtol=1e-9)


@pytest.mark.parametrize("method", ["log-heun", "milstein"])
def test_an_absorbed_species_is_zero_from_then_on_and_frees_its_rival(method):
    model = pop.LotkaVolterra([0.6, 1], [[-1, 0], [-1, -1]], [0.8, 0])
    options = {"dt": 0.01, "n_paths": 64, "seed": 1, "threshold": {"x1": 0.03}, "method": method}
    free, absorbed = (
        pop.simulate(model, 0.5, 30, absorb=flag, **options) for flag in (False, True)
    )
    np.testing.assert_array_equal(free.hitting_time, absorbed.hitting_time)
    after = absorbed.t >= absorbed.hitting_time[:, :1]
    np.testing.assert_array_equal(absorbed["x1"], np.where(after, 0, free["x1"]))
    early = absorbed.hitting_time[:, 0] < 15
    assert early.any() and not early.all()
    np.testing.assert_allclose(absorbed.final[early, 1], 1, atol=1e-4)
    assert (absorbed.growth_rate[early, 0] == -np.inf).all()


def test_one_threshold_for_all_absorbs_only_populations():
    model = pop.Equations("dx = -x*dt\nde = -1*dt")
    run = pop.simulate(model, 1, 2, dt=0.1, threshold=0.5, absorb=True)
    np.testing.assert_allclose(run.final[0], [0, -1], atol=1e-12)


def test_extinction_probability_and_its_interval():
    run = pop.simulate(MARTINGALE, 1, 8, dt=0.1, n_paths=4000, seed=2, threshold=np.exp(-2))
    times = np.array([0, 1, 4, 8])
    shares = run.extinction_probability(times)
    np.testing.assert_array_equal(shares[:, 0], (run.hitting_time <= times).mean(axis=0))
    np.testing.assert_array_equal(run.extinction_probability(), shares[-1])
    low, high = (end[:, 0] for end in run.extinction_interval(times, level=0.999))
    assert (low <= PASSAGE.cdf(times)).all() and (PASSAGE.cdf(times) <= high).all()
    for share, *interval in zip(shares[:, 0], low, high, strict=True):
        exact = stats.binomtest(round(4000 * share), 4000).proportion_ci(0.999)
        np.testing.assert_allclose(interval, exact, atol=1e-9)


def test_paths_that_failed_before_they_hit_are_left_out():
    model = pop.LotkaVolterra(-1, 1)
    with pytest.warns(pop.PathFailureWarning):
        run = pop.simulate(model, [0.5, 1, 3], 5, dt=0.01, n_paths=3, threshold=0.45)
    np.testing.assert_allclose(run.extinction_probability([0.3, 5]), [[1 / 3], [1 / 2]])


def test_bad_questions_about_risk(logistic):
    with pytest.raises(ValueError, match="threshold"):
        pop.simulate(logistic, 1, 1).extinction_probability()
    run = pop.simulate(logistic, 1, 1, threshold=0.5)
    for t in (-1, 1.1, np.nan, "soon"):
        with pytest.raises((ValueError, TypeError), match=r"^t "):
            run.extinction_probability(t)
    for level in (0, 95, None):
        with pytest.raises((ValueError, TypeError), match=r"^level "):
            run.extinction_interval(level=level)


@pytest.mark.parametrize("method", ["log-heun", "log-milstein", "milstein", "euler"])
@pytest.mark.parametrize("effect", ["abs(e)", "sqrt(e)"])
def test_an_absorbed_variable_acts_on_no_other(effect, method):
    model = pop.Equations(f"de = (1 - e)*dt + dW\ndy = y*{effect}*dt")
    options = {"threshold": {"e": 0.1}, "absorb": True, "method": method}
    run = pop.simulate(model, [0.05, 1], 1, dt=0.01, n_paths=8, seed=1, **options)
    assert (run.final == [0, 1]).all()
