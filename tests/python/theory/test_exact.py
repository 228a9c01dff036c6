"""The exact analysis against closed forms."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stochpop as pop


def survivors(records):
    return [record.survivors for record in records]


@pytest.mark.parametrize(("sigma", "mean", "rate"), [(0.5, 0.4375, 0), (2, 0, -1)])
def test_logistic(sigma, mean, rate):
    analysis = pop.analyze(pop.LotkaVolterra(1, [[-2]], sigma))
    (outcome,) = analysis.outcomes
    assert (analysis.verdict, analysis.exact, analysis.seed) == ("unique", True, None)
    assert_allclose([outcome.mean, outcome.invasion_rates], [[mean], [rate]])
    assert not outcome.mean_error.any() and not outcome.invasion_rates_error.any()
    assert all(assumption.holds for assumption in analysis.assumptions)


def test_delays_jumps_and_switching_enter_through_their_means():
    model = pop.LotkaVolterra(
        [[1.0], [2.0]],
        [[-2]],
        [[0.2], [0.4]],
        delays=[pop.Delay([[-0.5]], 1.0), pop.Delay([[0.25]], pop.kernels.Gamma(2, 1))],
        jumps=[pop.Jumps([1, 3], 0.5), pop.Jumps(0.1, -0.5, compensated=False)],
        switching=[[-1, 1], [3, -3]],
    )
    b = 0.75 * 0.98 + 0.25 * 1.92 + 1.5 * (np.log(1.5) - 0.5) + 0.1 * np.log(0.5)
    analysis = pop.analyze(model)
    assert analysis.exact
    assert analysis.invasion_rate(0, []) == pytest.approx(b)
    assert analysis.outcomes[0].mean[0] == pytest.approx(b / 2.25)


def test_equations_that_are_lotka_volterra_are_exact():
    analysis = pop.analyze(pop.Equations("dx = x*(1 - x - x(t - 1)/2)*dt + 0.2*x*dW"))
    assert analysis.exact
    assert analysis.outcomes[0].mean[0] == pytest.approx(0.98 / 1.5)


def test_positive_means_do_not_make_a_community(bistable):
    analysis = pop.analyze(bistable)
    assert analysis.verdict == "multiple"
    assert survivors(analysis.outcomes) == [("x1",), ("x2",)]
    assert survivors(analysis.communities) == [(), ("x1",), ("x2",)]
    with pytest.raises(ValueError, match=r"residents \{x1, x2\} are not known to persist"):
        analysis.invasion_rate(0, [0, 1])


@pytest.mark.parametrize(
    ("beta", "verdict"),
    [(1.1, "unique"), (1.2 - 1e-6, "unique"), (1.2, "undecided"), (1.2 + 1e-6, "cycle")],
)
def test_may_leonard_threshold(may_leonard, beta, verdict):
    analysis = pop.analyze(may_leonard(0.8, beta))
    assert analysis.verdict == verdict
    assert len(analysis.outcomes) == (verdict == "unique")
    for outcome in analysis.outcomes:
        assert_allclose(outcome.mean, 0.995 / (1.8 + beta))


def test_rock_paper_scissors_follows_the_product_of_rates():
    random = np.random.default_rng(1)
    verdicts = set()
    for _ in range(200):
        gain, loss = random.uniform(0.05, 0.9, (2, 3))
        r = 10 ** random.uniform(-2, 2, 3)
        A = -np.ones((3, 3)) + np.roll(np.diag(gain), 1, axis=0) - np.roll(np.diag(loss), 2, axis=0)
        verdict = pop.analyze(pop.LotkaVolterra(r, r[:, None] * A)).verdict
        assert verdict == ("unique" if gain.prod() > loss.prod() else "cycle")
        verdicts.add(verdict)
    assert len(verdicts) == 2


@pytest.mark.parametrize(
    ("on_cycle", "on_fourth", "verdict"),
    [(-2, -2, "undecided"), (-2, 0, "unique"), (0, -2, "cycle")],
)
def test_a_cycle_beside_a_fourth_species(may_leonard, on_cycle, on_fourth, verdict):
    A = -np.eye(4)
    A[:3, :3], A[:3, 3], A[3, :3] = may_leonard(0.8, 1.5).A, on_cycle, on_fourth
    assert pop.analyze(pop.LotkaVolterra(1, A, 0.1)).verdict == verdict


@pytest.mark.parametrize(
    ("r", "A", "culprit"),
    [
        (1, [[0.1]], "{x1}"),
        (1, [[0]], "{x1}"),
        (1, [[-1, 2], [2, -1]], "{x1, x2}"),
        (-1, [[-1, 2], [2, -1]], "{x1, x2}"),  # extinction resists invasion all the same
        (1, [[-1, 1], [1, -1]], "{x1, x2}"),
        ([1, -0.5], [[-1, 0], [1, 0]], "{x1, x2}"),  # a consumer that depletes nothing
        (1, [[-1, 2, -5], [2, -1, -5], [0, 0, -1]], "{x1, x2}"),
    ],
)
def test_explosions(state_of, r, A, culprit):
    analysis = pop.analyze(pop.LotkaVolterra(r, A, 0.1))
    assert analysis.verdict == "unbounded"
    assert culprit in analysis.reason
    assert state_of(analysis, "bounded") is False


def test_weak_mutualism_is_bounded(state_of):
    analysis = pop.analyze(pop.LotkaVolterra(1, [[-1, 3], [0.3, -1]]))
    assert_allclose(analysis.outcomes[0].mean, [40, 13])
    assert state_of(analysis, "bounded")


@pytest.mark.parametrize(
    ("r", "A", "sigma"),
    [
        (0.3, [[-1]], np.sqrt(0.6)),
        ([0.7, -0.7 / 3 * 0.1], [[-3, -1], [0.1, -1]], 0),
        (1, [[-1, -1], [-1, -1]], 0.1),
        ([0.3, 0.1], [[-3, -5], [-1, -1]], 0),
    ],
)
def test_a_deciding_zero_is_never_guessed(state_of, r, A, sigma):
    analysis = pop.analyze(pop.LotkaVolterra(r, A, sigma))
    assert analysis.verdict == "undecided"
    assert "zero within rounding" in analysis.reason
    assert state_of(analysis, "nonzero") is False


@pytest.mark.parametrize(("shift", "expected"), [(1e-10, ("x1", "x2")), (-1e-10, ("x1",))])
def test_a_tiny_rate_is_not_zero(shift, expected):
    analysis = pop.analyze(pop.LotkaVolterra([1, shift - 0.1], [[-1, -1], [0.1, -1]]))
    assert survivors(analysis.outcomes) == [expected]


def test_a_zero_that_decides_nothing_leaves_the_verdict():
    analysis = pop.analyze(pop.LotkaVolterra([1, 0], [[-1, -1], [1, -1]]))
    assert analysis.verdict == "unique"
    assert_allclose(analysis.outcomes[0].mean, 0.5)


def test_a_predator_without_self_limitation_is_flagged_and_solved(state_of):
    analysis = pop.analyze(pop.LotkaVolterra([1, -0.2], [[-1, -1], [0.5, 0]]))
    assert analysis.verdict == "unique"
    assert_allclose(analysis.outcomes[0].mean, [0.4, 0.6])
    assert state_of(analysis, "nonsingular") is False
    assert state_of(analysis, "self-limitation") is False


@pytest.mark.parametrize(
    ("options", "word", "holds"),
    [
        ({"sigma": [0.1, 0]}, "noise", False),
        ({"sigma": 0.1, "correlation": np.ones((2, 2))}, "noise", False),
        ({"sigma": 0.1, "correlation": [[1, 0.9], [0.9, 1]]}, "noise", True),
        ({"delays": [pop.Delay(-2 * np.eye(2), 1.0)]}, "self-limitation", False),
        ({"delays": [pop.Delay(-2 * np.eye(2), 0.0)]}, "self-limitation", True),
        ({"delays": [pop.Delay([[0, -0.01], [5, 0]], 1.0)]}, "self-limitation", True),
        ({"delays": [pop.Delay(2 * np.eye(2), 1), pop.Delay(-2 * np.eye(2), 2)]}, "bounded", None),
    ],
)
def test_assumptions_are_reported_and_leave_the_verdict(state_of, options, word, holds):
    analysis = pop.analyze(pop.LotkaVolterra(1, -np.eye(2), **options))
    assert analysis.verdict == "unique"
    assert state_of(analysis, word) is holds


@pytest.mark.parametrize("switching", [[[-1, 1], [0, 0]], np.zeros((2, 2))])
def test_a_reducible_chain_is_undecided(state_of, switching):
    analysis = pop.analyze(pop.LotkaVolterra([[1], [-1]], [[-1]], switching=switching))
    assert (analysis.verdict, analysis.outcomes, analysis.communities) == ("undecided", (), ())
    assert "reducible" in str(analysis)
    assert state_of(analysis, "irreducible") is False
    with pytest.raises(ValueError, match="reducible"):
        analysis.invasion_rate(0, [])


def test_invasion_rates_by_name_or_index():
    model = pop.LotkaVolterra([1, -0.2], [[-2, -1], [1, -1]], species=["hare", "lynx"])
    analysis = pop.analyze(model)
    for invader, residents in [("lynx", ["hare"]), (1, (0,)), ("lynx", "hare"), (-1, 0)]:
        assert analysis.invasion_rate(invader, residents) == pytest.approx(0.3)
    assert analysis.invasion_rate("hare", {"hare", "lynx"}) == 0
    with pytest.raises(ValueError, match="did you mean 'lynx'"):
        analysis.invasion_rate("lynks", [])
    with pytest.raises(ValueError, match="not known to persist"):
        analysis.invasion_rate("hare", ["lynx"])


def test_invasion_graph(may_leonard):
    graph = pop.analyze(may_leonard(0.8, 1.5)).invasion_graph()
    one, two, three = ("x1",), ("x2",), ("x3",)
    loop = {(one, three), (three, two), (two, one)}
    assert set(graph.edges) == loop | {((), one), ((), two), ((), three)}
    assert graph.edges[one, three]["invaders"] == three


def test_invasion_graph_has_edges_for_joint_invasions():
    graph = pop.analyze(pop.LotkaVolterra(1, -np.eye(2))).invasion_graph()
    assert graph.number_of_edges() == 5
    assert graph.edges[(), ("x1", "x2")]["invaders"] == ("x1", "x2")
    assert [node for node, outcome in graph.nodes(data="outcome") if outcome] == [("x1", "x2")]


def test_a_matrix_from_a_csv_file(tmp_path):
    pandas = pytest.importorskip("pandas")
    (tmp_path / "A.csv").write_text(",sp 0,sp 1\nsp 0,1,0.5\nsp 1,2,1.5\n")
    A = pandas.read_csv(tmp_path / "A.csv", index_col=0)
    assert survivors(pop.analyze(pop.LotkaVolterra(1, -A)).outcomes) == [("sp 0",)]


def test_printing_and_pickling():
    analysis = pop.analyze(pop.LotkaVolterra([1, -1], [[-2, -1], [1, -1]], species=["a", "b"]))
    assert str(pickle.loads(pickle.dumps(analysis))).splitlines() == [
        "unique (exact): only {a} persists",
        "  species  fate      long-run mean  invasion rate",
        "  a        persists  0.5",
        "  b        dies out  0              -0.5",
        "assumptions: 4 hold, 1 in question",
        "  noise of full rank (fails): no white noise acts on {a, b}",
    ]
    assert repr(analysis.outcomes[0]) == "Community({a}, mean=[0.5, 0], invasion_rates=[0, -0.5])"


def test_bad_arguments(bistable):
    with pytest.raises(TypeError, match="model"):
        pop.analyze(np.eye(2))
    with pytest.raises(ValueError, match="seed"):
        pop.analyze(bistable, seed=-1)
    with pytest.raises(ValueError, match="no population"):
        pop.analyze(pop.Equations("de = -e*dt + dW"))
