"""The one paper whose model is not Lotka–Volterra."""

import math
from dataclasses import replace

import numpy as np
import pytest

import stochpop as pop
from stochpop.catalog import example

PERMANENT = example("holling_two_prey/permanent")
EXTINCT = example("holling_two_prey/extinct")
DETERMINISTIC = example("holling_two_prey/deterministic")


def test_permanent_example():
    report = PERMANENT.theorems()
    printed = {"margin": 287 / 1600, "A": -527 / 12800, "B": -174 / 5279, "C": -6 / 125}
    assert {key: report.quantities[key] for key in printed} == pytest.approx(printed, abs=1e-7)
    assert (report.case, report.survivors, report.mean) == ("permanent", None, None)
    assert [one.holds for one in report.conclusions] == [True, True, None, True]
    assert report.agrees is True


def test_extinct_example():
    report = EXTINCT.theorems()
    bounds = [report.quantities[f"rate{i}"] for i in (1, 2, 3)]
    assert bounds == pytest.approx([-0.05125, -0.05125, -0.00495])
    assert (report.case, report.survivors, report.mean.tolist()) == ("extinct", (), [0, 0, 0])
    assert report.agrees is True


def test_deterministic_example(holds):
    report = DETERMINISTIC.theorems()
    expected = {"margin": 0.2, "A": -0.07875, "C": -0.082, "K1(2)": 0.64, "K2(3)": 1 / 1.331}
    assert {key: report.quantities[key] for key in expected} == pytest.approx(expected)
    assert report.case == "permanent"
    assert holds(report.conclusions, "attractivity") is True


def test_moment_bounds_of_lemma_2():
    quantities = replace(PERMANENT, sigma=(0.1, 0.2, 0.3, 0.4, 0.5), m=2).theorems().quantities
    norms = [
        (0.4 + 0.01 / 2 + 0.04 / 1.28) / 0.5,
        (0.5 + 0.09 / 2) / 0.55,
        (0.6 + 0.01 + 0.00005 + 0.5 + (0.16 + 0.25 / 4) / 2) / 0.7,
    ]
    assert [quantities[f"K{i}(2)"] for i in (1, 2, 3)] == pytest.approx(np.square(norms))


def test_silent_between_the_two_theorems():
    report = replace(PERMANENT, sigma=0.7).theorems()
    assert (report.case, report.survivors, report.agrees) == (None, None, None)


def test_unsaturated_responses_give_infinite_bounds(holds):
    report = replace(PERMANENT, m=0, n=0, k=0, m1=0).theorems()
    assert report.quantities["K3(2)"] == report.quantities["A"] == math.inf
    assert report.quantities["B"] == pytest.approx(-0.55 + 0.2 + 0.015)
    assert not any(math.isnan(value) for value in report.quantities.values())
    assert holds(report.conclusions, "boundedness") is None
    # With n = 0 < m, the response z / (1 + m y1) has an unbounded slope in y1.
    assert replace(DETERMINISTIC, n=0, k=0).theorems().quantities["A"] == math.inf


def test_permanence_does_not_save_each_species():
    hunted = replace(PERMANENT, c4=2)  # condition (16) does not read c4
    assert hunted.theorems().case == "permanent"
    run = pop.simulate(hunted.model, hunted.x0, 200, dt=0.01, seed=1)
    assert run.final[0, 1] < 1e-50
    assert run.final[0].sum() > 0.5


def test_deterministic_model_settles_at_its_equilibrium():
    run = pop.simulate(DETERMINISTIC.model, DETERMINISTIC.x0, 100, dt=0.01)
    np.testing.assert_allclose(run.final[0], (0.4710, 0.7496, 0.8701), atol=6e-5)


def test_long_run_means_match_an_independent_simulation():
    run = pop.simulate(PERMANENT.model, PERMANENT.x0, 550, dt=0.01, n_paths=64, seed=2, burn_in=50)
    # The reference ran for 400,000 time units against 32,000 here, and has three decimals.
    error = run.time_average.std(axis=0, ddof=1) / 8 * math.sqrt(1 + 32 / 400)
    assert (abs(run.time_average.mean(axis=0) - (0.462, 0.741, 0.862)) < 4 * error + 5e-4).all()


def test_true_extinction_rates_lie_within_the_bounds():
    run = pop.simulate(EXTINCT.model, EXTINCT.x0, 6000, dt=0.05, n_paths=64, seed=3, burn_in=1000)
    error = run.growth_rate.std(axis=0, ddof=1) / 8
    assert (abs(run.growth_rate.mean(axis=0) - (-0.05125, -0.05125, -0.525)) < 4 * error).all()


def test_model_is_system_3_step_by_step():
    p = replace(PERMANENT, sigma=(0.1, 0.2, 0.3, 0.4, 0.5), m=1.3, m1=0.7, d1=0.4, d2=0.3)
    dt, steps = 0.01, 100
    dW = np.random.default_rng(4).normal(0, math.sqrt(dt), (steps, 5))
    path = [p.x0] * 31

    def crowding(y1, _, z):
        return 1 + p.m * y1 + p.n * z + p.k * y1 * z

    for w in dW * p.sigma:
        now, rival1, rival2, fed = path[-1], path[-11][0], path[-21][1], path[-31]
        (y1, y2, z), D = now, crowding(*now)
        gain = p.d1 * fed[0] / crowding(*fed) + p.d2 * fed[1] / (1 + p.m1 * fed[1] ** 2)
        drift = np.array(
            [
                p.a1 - p.b1 * y1 - p.c2 * rival2 / (1 + rival2) - p.c3 * z / D,
                p.a2 - p.b2 * y2 - p.c1 * rival1 / (1 + rival1) - p.c4 * z / (1 + p.m1 * y2**2),
                p.a3 - p.b3 * z + gain,
            ]
        )
        path.append(now * (1 + drift * dt + (w[0] + w[1] * z / D, w[2], w[3] + w[4] * y1 / D)))
    run = pop.simulate(p.model, p.x0, dt * steps, dt=dt, method="euler", dW=dW[None])
    np.testing.assert_allclose(run.final[0], path[-1], rtol=1e-10)
