"""The published examples against their true long-run values."""

import numpy as np
import pytest

import stochpop as pop
from stochpop.catalog._examples import is_misprinted, printed_mean

# The case, then for each species its mean if it survives, or else its (negative) invasion rate.
TRUTH = {
    "levy_two_prey/1": ("I", -0.054915, -0.189014, -0.623351),
    "levy_two_prey/2": ("II", 0.937935, 0.607192, 0.138956),
    "levy_two_prey/3": ("III", -0.087587, 1.317807, -0.279146),
    "levy_two_prey/4": ("IV", 1.345339, -0.144629, -0.440724),
    "levy_two_prey/5": ("V", 1.112925, 0.801515, -0.369938),
    "memory_two_prey/i": ("i", -0.01, -0.01, -0.150026),
    "memory_two_prey/ii-a": ("ii-a", -0.081456, 0.547088, 0.111647),
    "memory_two_prey/ii-b": ("ii-b", -0.060005, 0.500049, -0.050045),
    "memory_two_prey/iii-a": ("iii-a", 0.51237, -0.129175, 0.167014),
    "memory_two_prey/iii-b": ("iii-b", 0.500049, -0.11001, -0.025043),
    "memory_two_prey/iv-a": ("iv-a", 0.558145, 0.411632, 0.237212),
    "memory_two_prey/iv-b": ("iv-b", 0.642864, 0.428576, -0.010739),
    "switching_food_chain/regime-1": ("i", 1.715241, 1.25246, 0.728235),
    "switching_food_chain/regime-2": ("iv", -0.237678, -0.237678, -0.237678),
    "switching_food_chain/1": ("i", 1.505627, 1.086077, 0.554856),
    "switching_food_chain/2": ("ii", 0.787572, 0.488146, -0.027026),
    "switching_food_chain/3": ("iii", 0.147729, -0.167044, -0.230681),
    "switching_food_chain/4": ("iv", -0.04968, -0.24968, -0.233014),
    "independent_two_prey/0": ("I", -0.07, -0.12, -0.103),
    "independent_two_prey/1": ("1", -0.07, 0.975, -0.039016),
    "independent_two_prey/2": ("2", -0.073395, 1.628644, 0.038798),
    "independent_two_prey/3": ("3", 0.98, -0.12, -0.040403),
    "independent_two_prey/4": ("4", 1.720535, -0.126037, 0.068992),
    "independent_two_prey/5": ("5", 0.98, 0.975, -0.096418),
    "independent_two_prey/6": ("6", 3.111958, -0.008804, 0.957763),
    "independent_two_prey/7": ("7", -0.081831, 3.081687, 0.992357),
    "independent_two_prey/8": ("8", 3.111958, -0.011553, 0.957763),
    "independent_two_prey/9": ("9", -0.028471, 3.081687, 0.992357),
    "independent_two_prey/10": ("10", 1.261258, 1.176572, 0.547754),
}
HOLLING = [f"holling_two_prey/{label}" for label in ("permanent", "extinct", "deterministic")]


def assert_outcome(found, model, values):
    assert found.survivors == tuple(s for s, v in zip(model.species, values, strict=True) if v > 0)
    np.testing.assert_allclose(found.mean, np.maximum(values, 0), rtol=0, atol=2e-6)


def test_names_are_the_32_examples():
    assert sorted(pop.catalog.names()) == sorted([*TRUTH, *HOLLING])


@pytest.mark.parametrize("name", TRUTH)
def test_theorem_gives_the_true_means(name):
    case, *values = TRUTH[name]
    example = pop.catalog.example(name)
    report = example.theorems()
    assert report.case == case
    assert_outcome(report, example.model, values)


@pytest.mark.parametrize("name", TRUTH)
def test_analysis_gives_the_true_means_and_rates(name):
    _, *values = TRUTH[name]
    example = pop.catalog.example(name)
    analysis = pop.analyze(example.model)
    assert analysis.verdict == "unique"
    (outcome,) = analysis.outcomes
    assert_outcome(outcome, example.model, values)
    np.testing.assert_allclose(outcome.invasion_rates, np.minimum(values, 0), rtol=0, atol=2e-6)
    assert example.theorems().agrees is True


def test_exactly_four_examples_are_misprinted():
    assert [name for name in pop.catalog.names() if is_misprinted(name)] == [
        "levy_two_prey/2",
        "memory_two_prey/iii-a",
        "memory_two_prey/iv-b",
        "independent_two_prey/4",
    ]


@pytest.mark.parametrize(
    ("name", "order"), [("memory_two_prey/iii-a", [2, 1, 0]), ("memory_two_prey/iv-b", [1, 0, 2])]
)
def test_two_misprints_are_swaps(name, order):
    mean = pop.catalog.example(name).theorems().mean
    np.testing.assert_allclose(printed_mean(name)[order], mean, atol=1e-4)


def test_three_examples_print_no_means():
    assert [name for name in pop.catalog.names() if printed_mean(name) is None] == [
        "holling_two_prey/permanent",
        "holling_two_prey/deterministic",
        "independent_two_prey/9",
    ]


@pytest.mark.parametrize(
    ("name", "error", "words"),
    [
        ("levy_two_pray/2", ValueError, "did you mean 'levy_two_prey/2'"),
        ("levy_two_prey", ValueError, "1, 2, 3, 4, 5"),
        ("memory_two_prey/v", ValueError, "iv-b"),
        (2, TypeError, "name must be text"),
    ],
)
def test_unknown_names_are_refused(name, error, words):
    with pytest.raises(error, match=words):
        pop.catalog.example(name)
