"""Jumps and switches, several to a step, against exact moments."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

import stochpop as pop
from stochpop import marks

FREE = np.zeros((2, 2))
PATHS = {"n_paths": 2**14, "seed": 4, "save_at": []}
POWERS = np.array([[1, 0], [0, 1], [-1, 0], [1, 1], [1, -1]])

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
NORMALS, DENSITY = np.polynomial.hermite_e.hermegauss(12)
LOW, HIGH = np.array([[-0.2, 0.0], [0.0, -0.3]]), np.array([[0.1, 0.15], [0.05, 0.1]])
MEAN, SD = np.array([[-0.05, 0.02], [0.04, 0.0]]), np.array([[0.1, 0.05], [0.02, 0.15]])


def law(name, regimes):
    """A mark law for the first regimes, with its outcomes (k, regimes, 2) and their weights."""
    low, high, mean, sd = (one[:regimes] for one in (LOW, HIGH, MEAN, SD))
    if name == "fixed":
        return low + 0.05, (low + 0.05)[None], np.ones(1)
    if name == "discrete":
        return marks.Discrete([low, high], [0.3, 0.7]), np.stack([low, high]), np.array([0.3, 0.7])
    if name == "uniform":
        sizes = low + (high - low) * (NODES[:, None, None] + 1) / 2
        return marks.Uniform(low, high), sizes, WEIGHTS / 2
    sizes = np.expm1(mean + sd * NORMALS[:, None, None])
    return marks.LogNormal(mean, sd), sizes, DENSITY / DENSITY.sum()


def jump_exponents(rate, sizes, weights, compensated):
    """The growth rate that a source gives to each of E[x1^p x2^q], (powers, regimes)."""
    change = np.exp(np.log1p(sizes) @ POWERS.T) - 1 - compensated * sizes @ POWERS.T
    return np.asarray(rate) * np.tensordot(weights, change, 1).T


def moments(exponents, switching=((0,),), start=(1,)):
    """The Feynman–Kac formula at time 1."""
    return [start @ linalg.expm(switching + np.diag(one)).sum(axis=1) for one in exponents]


def products(run):
    return np.exp(run.log_final @ POWERS.T)


every_law = pytest.mark.parametrize("name", ["fixed", "discrete", "uniform", "lognormal"])


@every_law
@pytest.mark.parametrize(
    ("method", "compensated"),
    [("log-heun", True), ("log-heun", False), ("log-milstein", True), ("euler", False)],
)
def test_jump_moments_with_five_jumps_a_step(name, method, compensated, errors_off):
    size, *outcomes = law(name, 1)
    model = pop.LotkaVolterra(0, FREE, jumps=pop.Jumps(10, size, compensated))
    samples = products(pop.simulate(model, 1, 1, dt=0.5, method=method, **PATHS))
    assert errors_off(samples, moments(jump_exponents(10, *outcomes, compensated))) < 4
    assert errors_off(samples, moments(jump_exponents(10, *outcomes, not compensated))) > 10


@every_law
@pytest.mark.parametrize("compensated", [True, False])
def test_a_jump_takes_the_rate_and_size_of_its_instant(name, compensated, errors_off):
    size, *outcomes = law(name, 2)
    rate, switching = [4, 14], np.array([[-6, 6], [3, -3]])
    model = pop.LotkaVolterra(
        0, FREE, jumps=pop.Jumps(rate, size, compensated), switching=switching
    )
    samples = products(pop.simulate(model, 1, 1, dt=0.5, regime0=0, **PATHS))
    exponents = jump_exponents(rate, *outcomes, compensated)
    assert errors_off(samples, moments(exponents, switching, [1, 0])) < 4
    assert errors_off(samples, moments(exponents, switching.T[::-1, ::-1].T, [1, 0])) > 10


def test_sources_are_independent_poisson_processes():
    jumps = [pop.Jumps(6, [1, 0], compensated=False), pop.Jumps(6, [0, 1], compensated=False)]
    run = pop.simulate(pop.LotkaVolterra(0, FREE, jumps=jumps), 1, 1, dt=1, **PATHS)
    counts = np.rint(np.log2(run.final)).astype(int)
    np.testing.assert_allclose(run.final, 2.0**counts, rtol=1e-12)
    expected = np.append(stats.poisson(6).pmf(range(14)), stats.poisson(6).sf(13)) * counts.size
    assert stats.chisquare(np.bincount(counts.clip(max=14).ravel()), expected).pvalue > 1e-3
    assert stats.pearsonr(*counts.T).pvalue > 1e-3


@pytest.mark.parametrize("rho", [0, -0.7, 1])
@pytest.mark.parametrize("method", ["log-heun", "log-milstein"])
def test_switching_faster_than_the_step(method, rho, errors_off):
    r = np.array([[0.9, -0.4], [-0.6, 0.5], [0.1, 0.0]])
    sigma = np.array([[0.7, 0.0], [0.1, 0.6], [0.4, -0.4]])
    switching = np.array([[-12, 9, 3], [4, -10, 6], [15, 0, -15]])
    correlation = np.array([[1, rho], [rho, 1]])
    model = pop.LotkaVolterra(r, FREE, sigma, switching=switching, correlation=correlation)
    run = pop.simulate(model, 1, 1, dt=0.5, method=method, **PATHS)
    stationary = linalg.null_space(switching.T)[:, 0]
    stationary /= stationary.sum()

    def exact(sigma):
        loads = POWERS[:, None] * sigma
        spread = np.einsum("pki,ij,pkj->pk", loads, correlation, loads)
        return moments(POWERS @ (r - sigma**2 / 2).T + spread / 2, switching, stationary)

    assert errors_off(run.occupancy, stationary) < 4
    assert errors_off(products(run), exact(sigma)) < 4
    averaged = np.tile(stationary @ sigma, (3, 1))
    assert errors_off(products(run), exact(averaged)) > 10


def test_growth_is_weighted_by_the_time_in_each_regime():
    model = pop.LotkaVolterra([[1], [-2]], 0, switching=[[-30, 30], [50, -50]])
    run = pop.simulate(model, 1, 3, dt=0.25, n_paths=50, seed=1, burn_in=1)
    np.testing.assert_allclose(run.growth_rate, run.occupancy @ model.r, atol=1e-12)
    np.testing.assert_allclose(run.occupancy.sum(axis=1), 1, rtol=1e-12)


def test_switched_interactions_follow_each_regimes_equation():
    """The chain switches once, at the time that `occupancy` tells; the lag reads the history."""
    A = np.array([[[-1, -0.5], [0.4, -0.6]], [[-0.3, 0.2], [-0.8, -1.2]]])
    B = np.array([[[-0.2, 0], [0.5, 0]], [[0, -0.7], [0.1, -0.3]]])
    model = pop.LotkaVolterra(1, A, delays=pop.Delay(B, 2), switching=[[-1, 1], [0, 0]])

    def history(t):
        return np.array([0.5 + 0.3 * np.sin(2 * t), 0.8 + 0.1 * t])

    def rates(t, x, regime):
        return x * (1 + A[regime] @ x + B[regime] @ history(t - 2))

    run = pop.simulate(model, history, 2, dt=0.01, n_paths=6, seed=1, regime0=0)
    assert (run.occupancy[:, 0] < 0.9).sum() >= 3
    for final, switch in zip(run.final, 2 * run.occupancy[:, 0], strict=True):
        x = history(0)
        for regime, span in enumerate([(0, switch), (switch, 2)]):
            x = integrate.solve_ivp(rates, span, x, args=(regime,), rtol=1e-9, atol=1e-9).y[:, -1]
        np.testing.assert_allclose(final, x, atol=5e-5)


def test_switching_between_two_good_environments_can_kill(errors_off):
    """The model of Benaïm and Lobry: x wins in each regime, yet declines at the rate 0.176."""
    r = np.array([[1, 5], [5, 1]])
    A = -r[:, :, None] * np.array([[[1, 1], [2, 2]], [[3, 3], [4, 5]]])
    model = pop.LotkaVolterra(r, A, switching=[[-75, 75], [125, -125]])
    run = pop.simulate(model, [1e-9, 0.4], 60, dt=0.002, n_paths=64, seed=1, burn_in=10)
    assert errors_off(run.growth_rate[:, 0], -0.176) < 4
    assert np.std(run.growth_rate[:, 0]) / 8 < 0.005


def test_regimes_start_from_the_stationary_law_or_where_told(errors_off):
    model = pop.LotkaVolterra(0, 0, switching=[[-1, 1], [3, -3]])
    options = {"dt": 0.25, "n_paths": 4096, "seed": 1}
    assert errors_off(pop.simulate(model, 1, 1, **options).regime, 0.25) < 4
    run = pop.simulate(model, 1, 1, regime0=1, **options)
    assert (run.regime[:, 0] == 1).all()
    assert errors_off(run.regime[:, 1:], 0.25 + 0.75 * np.exp(-4 * run.t[1:])) < 4
