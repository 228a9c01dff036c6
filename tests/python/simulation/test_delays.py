"""Delays against published values and an independent solution by SciPy."""

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline

import stochpop as pop
from stochpop.kernels import Density, Exponential, Gamma, Lag, Mixture, Uniform

END = 2.0
# Each kernel beside its law: (weight, lag or SciPy distribution) pairs. An age in thirtieths keeps
# its distance from the grid as the step halves, and so has a clean order.
CASES = {
    "lag": (Lag(0.5), [(1, 0.5)]),
    "lag between steps": (Lag(22 / 30), [(1, 22 / 30)]),
    "uniform": (Uniform(0, 1), [(1, stats.uniform(0, 1))]),
    "uniform between steps": (Uniform(0.213, 0.87), [(1, stats.uniform(0.213, 0.657))]),
    "exponential": (Exponential(2), [(1, stats.expon(scale=0.5))]),
    "cut exponential": (Exponential(2, 0.83), [(1, stats.truncexpon(1.66, scale=0.5))]),
    "whole gamma": (Gamma(3, 4), [(1, stats.gamma(3, scale=0.25))]),
    "other gamma": (Gamma(2.5, 4), [(1, stats.gamma(2.5, scale=0.25))]),
    "density": (Density(lambda s: 7 * s * (1.3 - s) ** 2, 1.3), [(1, stats.beta(2, 3, scale=1.3))]),
    "mixture": (
        Mixture([(0.2, 0), (0.3, 0.5), (0.5, Mixture([(0.4, Uniform(0, 1)), (0.6, Gamma(2, 3))]))]),
        [(0.2, 0), (0.3, 0.5), (0.2, stats.uniform(0, 1)), (0.3, stats.gamma(2, scale=1 / 3))],
    ),
}
HISTORIES = {"constant": lambda t: 0.3 + 0 * t, "wave": lambda t: 0.5 + 0.3 * np.sin(2 * t)}


def quadrature(law, t):
    """Ages and weights, (times, nodes), split where the history ends. Nodes are spaced in the
    root of the age, for a density that is singular at 0."""
    ages, weights = [], []
    nodes, widths = np.polynomial.legendre.leggauss(28)
    for share, part in law:
        if np.isscalar(part):
            ages.append(np.full((len(t), 1), part))
            weights.append(np.full((len(t), 1), share))
            continue
        first, last = part.support()[0], part.isf(1e-12)
        middle = np.sqrt(np.clip(t, first + 1e-30, last))[:, None]
        for low, high in ((first**0.5, middle), (middle, last**0.5)):
            roots = low + (high - low) * (nodes + 1) / 2
            ages.append(roots**2)
            weights.append(share * part.pdf(roots**2) * roots * (high - low) * widths)
    return np.hstack(ages), np.hstack(weights)


def solve(r, A, terms, history):
    """Picard iteration on splines. `terms` holds (i, j, coefficient, law)."""
    t = np.linspace(0, END, 961)
    start = np.atleast_1d(history(0.0))
    x = np.tile(start, (len(t), 1))
    rules = []
    for i, j, coefficient, law in terms:
        ages, weights = quadrature(law, t)
        when = t[:, None] - ages
        past = np.reshape(history(when), (-1, *when.shape))[j]
        rules.append((i, j, coefficient * weights, when, past))
    for _ in range(60):
        rates = r + x @ np.transpose(A)
        for i, j, weights, when, past in rules:
            past[when > 0] = CubicSpline(t, x[:, j])(when[when > 0])
            rates[:, i] += (weights * past).sum(axis=1)
        x, before = start * np.exp(CubicSpline(t, rates).antiderivative()(t)), x
        if np.abs(x - before).max() < 1e-9:
            return CubicSpline(t, x)
    raise AssertionError("the reference did not converge")


def errors_of(model, x0, exact, steps, **options):
    runs = [pop.simulate(model, x0, END, dt=dt, **options) for dt in steps]
    return np.array([np.abs(run.x[0] - exact(run.t)).max() for run in runs])


def assert_order(model, x0, exact, order, **options):
    steps = np.array([0.05, 0.025, 0.0125])
    errors = errors_of(model, x0, exact, steps, **options)
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.15)
    assert (errors < steps**order).all()


def delayed_logistic(kernel, sigma=0, **environment):
    return pop.LotkaVolterra(1.5, -0.2, sigma, delays=pop.Delay(-1, kernel), **environment)


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize("case", CASES)
def test_each_kernel_converges_at_its_schemes_order(case, history):
    kernel, law = CASES[case]
    exact = solve(1.5, [[-0.2]], [(0, 0, -1, law)], HISTORIES[history])
    x0 = 0.3 if history == "constant" else HISTORIES[history]
    assert_order(delayed_logistic(kernel), x0, exact, 2)
    assert_order(delayed_logistic(kernel), x0, exact, 1, method="euler")


@pytest.mark.parametrize("history", HISTORIES)
def test_a_kernel_that_is_infinite_at_zero_keeps_second_order(history):
    """Its error also has a large term of order 2.5, so a slope would not be clean."""
    exact = solve(
        1.5, [[-0.2]], [(0, 0, -1, [(1, stats.gamma(0.5, scale=0.5))])], HISTORIES[history]
    )
    steps = np.array([0.05, 0.025, 0.0125, 0.00625])
    errors = errors_of(delayed_logistic(Gamma(0.5, 2)), HISTORIES[history], exact, steps)
    assert (errors < 0.2 * steps**2).all()


def test_each_pair_of_species_has_its_own_kernel():
    def history(t):
        return np.array([0.5 + 0.3 * np.sin(2 * t), 0.2 * np.exp(t / 2)])

    r, A, B = np.array([1.5, -0.2]), [[-0.3, 0], [0, -0.5]], [[-0.6, -0.9], [1.1, -0.4]]
    names = np.array([["lag", "whole gamma"], ["uniform", "cut exponential"]])
    terms = [(i, j, B[i][j], CASES[name][1]) for (i, j), name in np.ndenumerate(names)]
    exact = solve(r, A, terms, history)

    def model(names):
        kernels = [[CASES[name][0] for name in row] for row in names]
        return pop.LotkaVolterra(r, A, delays=[pop.Delay(B, kernels)])

    assert_order(model(names), history, exact, 2)
    assert errors_of(model(names.T), history, exact, [0.0125])[0] > 0.01


@pytest.mark.parametrize("lag", [0.004, 0.337])
def test_lags_that_fit_no_step_converge(lag):
    exact = solve(1.5, [[-0.2]], [(0, 0, -1, [(1, lag)])], HISTORIES["constant"])
    steps = np.array([0.04, 0.02, 0.01, 0.005, 0.0025])
    assert (errors_of(delayed_logistic(lag), 0.3, exact, steps) < steps**2).all()
    assert errors_of(delayed_logistic(round(lag, 2)), 0.3, exact, [0.01])[0] > 5e-4


@pytest.mark.parametrize("method", ["log-heun", "log-milstein", "milstein", "euler"])
def test_a_lag_of_zero_is_no_delay(method, assert_same_run):
    jumps = pop.Jumps(3, -0.2)
    models = delayed_logistic(0, 0.3, jumps=jumps), pop.LotkaVolterra(1.5, -1.2, 0.3, jumps=jumps)
    runs = [pop.simulate(one, 0.3, 5, dt=0.01, n_paths=5, seed=1, method=method) for one in models]
    assert_same_run(*runs, rtol=1e-12)


def test_pauls_problem_1_1_4():
    model = pop.LotkaVolterra(1.4, 0, delays=pop.Delay(-1, 1))
    coarse, fine = (pop.simulate(model, 0.01, 10, dt=dt).final.item() for dt in (2e-3, 1e-3))
    assert fine == pytest.approx(1.367208017754907, abs=1e-5)
    assert (4 * fine - coarse) / 3 == pytest.approx(1.367208017754907, abs=1e-8)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("dt", [0.013, 0.4, 3])
def test_the_weights_sum_to_one_at_any_step(case, dt):
    model = pop.LotkaVolterra(
        0, np.zeros((2, 2)), delays=pop.Delay([[0, 0], [1, 0]], CASES[case][0])
    )
    run = pop.simulate(model, [0.1, 1], 30, dt=dt)
    assert run.growth_rate[0, 1] == pytest.approx(0.1, rel=1e-12)


@pytest.mark.parametrize("kernel", [Uniform(0.1, 0.73), Exponential(0.5, 0.83)])
def test_a_sliding_sum_leaves_no_ghost(kernel):
    """x falls by 40 orders of magnitude, and y follows the logarithm of its average."""
    model = pop.Equations("dx = -x*dt\ndy = (log(memory(x)/x) - y)*dt", kernels={"memory": kernel})
    run = pop.simulate(model, [1, 0], 100, dt=0.01, save_at=[25, 50, 75, 100])
    assert 0.1 < run["y"][0, 0] < 0.83
    np.testing.assert_allclose(run["y"], run["y"][0, 0], rtol=1e-8)


def test_the_history_is_read_only_where_the_delays_reach():
    asked = []
    pop.simulate(delayed_logistic(0.337), lambda t: asked.append(t) or 0.3, 1, dt=0.1)
    assert (min(asked), max(asked)) == (-0.337, 0)
