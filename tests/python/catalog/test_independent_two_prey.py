"""The theorem that settles every case, as a check on the general analysis."""

import math
from dataclasses import replace

import numpy as np
import pytest

import stochpop as pop
from stochpop.catalog import IndependentTwoPrey, example

NULL = math.nan
# The columns of Table 1. The paper misprints lambda3(mu1) and lambda3(mu2) in case 5,
# lambda3(mu2) in case 6, and lambda2(mu13) in case 9.
EXPONENTS = {
    0: (-0.07, -0.12, NULL, NULL, NULL, NULL, NULL),
    2: (-0.07, 0.195, NULL, 0.0058, NULL, NULL, -0.0734),
    4: (0.245, -0.12, 0.0097, NULL, NULL, -0.1260, NULL),
    5: (0.245, 0.195, -0.1604, -0.1590, -0.0964, NULL, NULL),
    6: (0.395, 0.075, 0.1493, -0.0784, 0.1739, -0.0088, NULL),
    7: (0.005, 0.395, -0.1017, 0.1562, 0.1575, NULL, -0.0818),
    8: (0.395, 0.18, 0.1493, 0.113, 0.3653, -0.0116, 0.3659),
    9: (0.17, 0.395, 0.0558, 0.1562, 0.3151, 0.3780, -0.0285),
    10: (0.245, 0.195, -0.0028, -0.0006, 0.0995, NULL, NULL),
}


def numbered(number):
    return example(f"independent_two_prey/{number}")


@pytest.mark.parametrize("number", EXPONENTS)
def test_seven_exponents(number):
    quantities = numbered(number).theorems().quantities
    found = [value for key, value in quantities.items() if key.startswith("lambda")]
    np.testing.assert_allclose(found, EXPONENTS[number], rtol=0, atol=6e-5)


@pytest.fixture(scope="module")
def random_reports():
    random = np.random.default_rng(11)

    def spread(*shape):
        return np.exp(random.uniform(-1.5, 1, shape))

    return [
        IndependentTwoPrey(
            r=spread(2),
            K=2 * spread(2),
            alpha=spread(),
            beta=spread(),
            C=spread(2),
            death=spread() / 3,
            gamma=spread() / 3,
            sigma=random.uniform(0.1, 1.3, 3),
        ).theorems()
        for _ in range(1000)
    ]


def test_exactly_one_case_applies_so_case_11_never_does(random_reports):
    assert {one.case for one in random_reports} == {"I", *map(str, range(1, 11))}
    assert all(a.holds for one in random_reports for a in one.assumptions)


@pytest.mark.parametrize("case", ["I", *map(str, range(1, 11))])
def test_analysis_agrees_in_every_case(case, random_reports):
    reports = [one for one in random_reports if one.case == case][:25]
    assert len(reports) >= 10
    assert [one.agrees for one in reports] == [True] * len(reports)


def on_threshold(number, exponent, shift=0.0):
    """The example with the noise at which `exponent` is `shift`; it falls by sigma**2 / 2."""
    paper = numbered(number)
    species = int(exponent.removeprefix("lambda")[0]) - 1
    sigma = paper.sigma.copy()
    excess = paper.theorems().quantities[exponent] - shift
    sigma[species] = math.sqrt(sigma[species] ** 2 + 2 * excess)
    return replace(paper, sigma=sigma)


CRITICAL = [
    (2, "lambda3(mu2)", "1", "2"),
    (4, "lambda3(mu1)", "3", "4"),
    (10, "lambda3(mu12)", "5", "10"),
    (6, "lambda2(mu13)", "6", "10"),
    (7, "lambda1(mu23)", "7", "10"),
    (8, "lambda2(mu13)", "8", "10"),
    (9, "lambda1(mu23)", "9", "10"),
    (3, "lambda1(delta)", "I", "3"),
    (5, "lambda2(delta)", "3", "5"),
]


@pytest.mark.parametrize(("number", "exponent", "dies", "lives"), CRITICAL)
def test_zero_exponent_means_extinction(number, exponent, dies, lives, holds):
    critical = on_threshold(number, exponent)
    report = critical.theorems()
    assert report.quantities[exponent] == 0
    assert report.case == dies
    assert holds(report.assumptions, "origin") is ("delta" not in exponent)
    assert pop.analyze(critical.model).verdict == "undecided"
    assert report.agrees is None
    for shift, case in ((-1e-6, dies), (1e-6, lives)):
        nearby = on_threshold(number, exponent, shift).theorems()
        assert (nearby.case, nearby.agrees) == (case, True)
        np.testing.assert_allclose(nearby.mean, report.mean, atol=1e-4)


def test_conclusions_name_the_limit_and_need_noise(holds):
    assert numbered(6).theorems().conclusions[-1].detail.endswith("mu13")
    assert holds(replace(numbered(6), sigma=0).theorems().conclusions, "stationary") is None
