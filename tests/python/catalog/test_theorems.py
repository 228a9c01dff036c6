"""Named quantities, hypotheses and counterexamples of the papers with delays."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import stochpop as pop
from stochpop.catalog import example

LN11, LN12 = math.log(1.1), math.log(1.2)
# As printed, except Delta2 and Delta2~ of levy_two_prey/2.
QUANTITIES = {
    "levy_two_prey/1": {"Delta": 1.5045, "b1": -0.0549},
    "levy_two_prey/2": {"Delta1": 1.6399, "Delta2": 1.3183, "Delta3": 0.8649, "eta": 0.2091}
    | {"Delta1~": 0.2288, "Delta2~": 0.4048, "Delta3~": 0.6558},
    "levy_two_prey/4": {"eta": -0.4702, "kappa2": -0.1215},
    "levy_two_prey/5": {"eta": -0.3033, "kappa1": 0.9125, "kappa2": 0.6572, "Delta33": 0.8199},
    "memory_two_prey/iv-b": {"A": 0.0645, "A11": 0.17, "A22": 0.1825, "A33": 0.14, "b3": -0.15},
    "switching_food_chain/regime-1": {"B1(1)": 0.795 + LN11, "B2(1)": 0.405 - LN11}
    | {"|A|": 0.156, "|A1|": 0.2676, "|A2|": 0.1954, "|A3|": 0.1136},
    "switching_food_chain/2": {"B1(2)": LN12 - 0.42, "B3(2)": 0.42 - LN12, "pi1": 0.55}
    | {"|A3|": -0.0081, "M33|A|": 0.3, "M33|A1|": 0.2363, "M33|A2|": 0.1464},
    "switching_food_chain/3": {"Sigma1": 0.0443, "M33|A2|": -0.0501},
}


def levy(**changes):
    return replace(example("levy_two_prey/2"), **changes)


def memory(**changes):
    return replace(example("memory_two_prey/iv-a"), **changes)


def chain(**changes):
    return replace(example("switching_food_chain/1"), **changes)


COUNTEREXAMPLES = {
    "II": (
        levy(
            a=[[1.4, 0.3, 1], [1.1, 0.9, 1.1], [0.8, 1.2, 1.1]],
            r=(1.9, 1.9, 0.3),
            sigma2=(0.3, 1.3, 0.4),
            gamma=0,
        ),
        (1.0363, 0, 0.2991),
    ),
    "IV": (
        levy(
            a=[[1.1, 0.3, 1.5], [0.7, 0.4, 1], [1.5, 1, 1.4]],
            r=(1.5, 1.2, 0.1),
            sigma2=(1, 1.8, 1.4),
            gamma=0,
        ),
        (0.6860, 0, 0.1636),
    ),
    "iv-b": (memory(xi=(0.75, 0.3, 0.4)), (0, 0.6625, 0)),
}


@pytest.mark.parametrize("name", QUANTITIES)
def test_named_quantities(name):
    found = example(name).theorems().quantities
    assert {key: found[key] for key in QUANTITIES[name]} == pytest.approx(
        QUANTITIES[name], abs=6e-5
    )


@pytest.mark.parametrize("case", COUNTEREXAMPLES)
def test_counterexamples_meet_the_stated_hypotheses_and_disagree(case):
    paper, truth = COUNTEREXAMPLES[case]
    report = paper.theorems()
    assert report.case == case
    unstated = ("proof of Theorem 3.2", "omits")
    assert all(a.holds != any(words in a.name for words in unstated) for a in report.assumptions)
    assert report.agrees is False
    assert "DISAGREES" in str(report)
    (outcome,) = pop.analyze(paper.model).outcomes
    np.testing.assert_allclose(outcome.mean, truth, atol=6e-5)


@pytest.mark.parametrize("case", COUNTEREXAMPLES)
def test_simulation_sides_with_the_analysis_in_counterexamples(case):
    paper, truth = COUNTEREXAMPLES[case]
    # The slowest decline has the time scale sigma^2 / rate^2 = 400, and the burn-in lasts ten.
    run = pop.simulate(paper.model, paper.x0, 6000, dt=0.01, n_paths=64, seed=1, burn_in=4000)
    error = run.time_average.std(axis=0, ddof=1) / 8
    mean = run.time_average.mean(axis=0)
    assert (abs(mean - truth) < 4 * error + 6e-5).all()  # the truth has four decimals
    assert (abs(mean - paper.theorems().mean) > 20 * error + 6e-5).any()


@pytest.mark.parametrize("number", range(1, 6))
def test_levy_examples_break_some_hypotheses(number, holds):
    report = example(f"levy_two_prey/{number}").theorems()
    assert holds(report.assumptions, "minors") is True
    assert holds(report.assumptions, "Pi > 0") is (number in (2, 4))
    assert holds(report.assumptions, "b1 > b2") is (number != 3)
    assert holds(report.assumptions, "dominance") is False
    assert [one.holds for one in report.conclusions] == [True, None, None]


def test_levy_attractivity_needs_dominant_columns(holds):
    by_columns = np.array([[1, 0.1, 0.1], [0.1, 1, 1.5], [0.1, 0.1, 2]])
    assert holds(levy(a=by_columns).theorems().conclusions, "attractivity") is True
    assert holds(levy(a=by_columns.T).theorems().conclusions, "attractivity") is None


def test_levy_moment_bound_is_the_maximum_of_lemma_2_2():
    y = np.linspace(0, 5, 100_001)
    gain = 0.44 + (1.6261**2 - 2 * 0.6261) + 2 * 1.3 + 1
    bound = (gain * y**2 - 2 * 0.84 * y**3).max()
    assert levy().theorems().quantities["K1(2)"] == pytest.approx(bound)


def test_overlapping_cases_are_reported_and_disagree(holds):
    report = levy(sigma2=(2.43, 0.34, 2.22)).theorems()  # b1 < 0 < b2
    assert report.case == "I"
    assert holds(report.assumptions, "one case") is False
    assert report.agrees is False


def test_singular_matrix_gives_no_mean(holds):
    singular = [[1, 0.1, 0.3], [1, 0.1, 0.3], [0.1, 1, 1]]
    report = levy(a=singular, r=(1, 2, 0.1), sigma2=0.1, gamma=0).theorems()
    assert report.quantities["Delta"] == 0
    assert (report.case, report.mean) == (None, None)
    assert holds(report.assumptions, "finite means") is False


@pytest.mark.parametrize(
    "paper",
    [
        memory(xi=(0.3, 0.7, 0.1)),  # both prey grow, but prey 2 is excluded: no case says so
        memory(xi=(math.sqrt(0.62), 0.8, 0.1)),  # b1 = 0 to rounding
        chain(r=(0.3, 0.3, 0.2), sigma=math.sqrt(0.6), gamma=0),  # Sigma1 = 0 to rounding
        chain(generator=np.zeros((2, 2))),
    ],
)
def test_silent_theorem(paper):
    report = paper.theorems()
    assert (report.case, report.survivors, report.mean, report.agrees) == (None,) * 4
    assert "no case applies" in str(report)


def test_memory_pair_determinants_take_the_sign_of_the_proof():
    found = memory().theorems().quantities
    assert found["Delta1"] == pytest.approx(0.31 * 0.1 - 0.01 * 0.4)
    assert found["Delta2"] == pytest.approx(0.31 * 0.15 - 0.01 * 0.4)
    assert found["Delta1*"] == pytest.approx(0.31 * 0.4 + 0.01 * 0.1)
    assert found["Delta2*"] == pytest.approx(0.31 * 0.4 + 0.01 * 0.15)
    assert found["Delta2*~"] == pytest.approx(0.1414**2 / 2 * 0.4 - 0.2**2 / 2 * 0.15)


def test_memory_weights_solve_the_system_of_theorem_4_2():
    weights = [memory().theorems().quantities[f"D{i}"] for i in (1, 2, 3)]
    system = [[0.4, -0.2, -0.15], [-0.1, 0.4, -0.1], [-0.15, -0.1, 0.4]]
    np.testing.assert_allclose(np.dot(system, weights), 1)


@pytest.mark.parametrize("label", ["i", "ii-a", "ii-b", "iii-a", "iii-b", "iv-a", "iv-b"])
def test_memory_stationary_law_is_interior_only_with_coexistence(label, holds):
    report = example(f"memory_two_prey/{label}").theorems()
    assert all(one.holds for one in report.assumptions)
    assert holds(report.conclusions, "(Theorem 4.1)") is True
    assert holds(report.conclusions, "(Theorem 4.2)") is True
    assert holds(report.conclusions, "all species") is (label == "iv-a")


def test_memory_conclusions_are_not_claimed_for_the_strong_kernel(holds):
    report = memory(shape=2).theorems()
    assert holds(report.assumptions, "weak kernel") is False
    assert {one.holds for one in report.conclusions} == {None}
    assert report.agrees is True


def test_chain_hypotheses(holds):
    assert all(one.holds for one in chain().theorems().assumptions)
    assert holds(chain(r=(0.9, 0, 0.2)).theorems().assumptions, "(H1)") is False
    strong = chain(a=[[0.1, 1, 0], [1, 0.1, 1], [0, 1, 0.1]])
    assert holds(strong.theorems().assumptions, "(H2)") is False
    absorbed = chain(generator=[[0, 0], [1, -1]]).theorems()
    assert holds(absorbed.assumptions, "irreducible") is False
    np.testing.assert_allclose(absorbed.mean, (1.715241, 1.25246, 0.728235), atol=2e-6)


def test_chain_sigmas_follow_their_recursion():
    q = example("switching_food_chain/regime-1").theorems().quantities
    assert q["Sigma2"] == pytest.approx(-q["B2(1)"] + 0.6 / 0.3 * q["Sigma1"])
    assert q["Sigma3"] == pytest.approx(-q["B3(1)"] + 0.4 / 0.4 * q["Sigma2"])


def test_chain_theorem_agrees_with_the_analysis_in_three_regimes():
    random = np.random.default_rng(34)
    cases = set()
    for _ in range(60):
        moves = random.uniform(0.1, 3, (3, 3))
        report = chain(
            r=random.uniform(0.05, 1, (3, 3)) * (1.5, 0.5, 0.3),
            sigma=random.uniform(0.1, 1.5, (3, 3)) * (1.3, 0.5, 0.5),
            gamma=random.uniform(-0.5, 0.5, (3, 3)),
            tau=random.uniform(0.1, 2, (3, 3)),
            jump_rate=random.uniform(0, 2),
            generator=moves - np.diag(moves.sum(axis=1)),
        ).theorems()
        assert report.agrees is True
        cases.add(report.case)
    assert cases == {"i", "ii", "iii", "iv"}


def test_report_prints_briefly_and_pickles():
    report = example("levy_two_prey/5").theorems()
    lines = str(report).splitlines()
    assert lines[:2] == [
        "Theorem 3.1, case V: means y1 = 1.113, y2 = 0.8015; extinct y3",
        "analyze agrees",
    ]
    assert len(lines) < 25
    assert max(map(len, lines)) <= 100
    assert str(pickle.loads(pickle.dumps(report))) == str(report)
