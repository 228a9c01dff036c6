"""Path p depends on the seed and p alone."""

import numpy as np
import pytest
from scipy import stats

import stochpop as pop

BY_PATH = ("final", "log_final", "time_average", "growth_rate", "hitting_time", "occupancy")
OPTIONS = {"dt": 0.01, "seed": 7, "threshold": 0.3, "burn_in": 0.5}
METHODS = ("log-heun", "log-milstein", "milstein", "euler")


def reference_normals(seed, path, noise, count):
    """NumPy's Philox seeds NumPy's SFC64, and each draw makes two normals in double precision."""
    counter = (path + (noise << 128) - 1) % 2**256  # NumPy counts up before it draws
    generator = np.random.SFC64()
    start = np.random.Philox(counter=counter, key=seed).random_raw(4)
    generator.state = generator.state | {"state": {"state": start}}
    draws = generator.random_raw(count // 2)
    high, low = ((draws >> np.uint64(32)).astype(np.int64), draws.astype(np.uint32))
    radius = np.sqrt(-2 * np.log((256 * (high >> 1) + (low & 255 | 1)) / 2**39))
    angle = low.view(np.int32) * np.pi / 2**33
    pair = np.stack([np.where(low & 1, -1, 1) * np.cos(angle), np.sin(angle)], axis=1)
    return (radius[:, None] * np.where(low[:, None] & 256, pair[:, ::-1], pair)).ravel()


def normals(steps, n, correlation=None, **options):
    model = pop.LotkaVolterra(0.5, np.zeros((n, n)), 1, correlation=correlation)
    run = pop.simulate(model, 1, steps / 4, dt=0.25, save_at=np.arange(steps + 1) / 4, **options)
    return 2 * np.diff(run.log_x, axis=1)


@pytest.mark.parametrize(
    ("seed", "first_path"), [(0, 0), (7, 2**32 - 2), (2**64 - 1, 2**64 - 33), (2**32, 2**53 + 1)]
)
def test_the_increments_are_those_of_numpys_generators(seed, first_path):
    made = normals(600, 2, seed=seed, first_path=first_path, n_paths=33)
    for path, noise in np.ndindex(33, 2):
        expected = reference_normals(seed, first_path + path, noise, 600)
        np.testing.assert_allclose(made[path, :, noise], expected, atol=2e-5)


def test_the_increments_are_normal_with_the_given_correlation(errors_off):
    correlation = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
    made = normals(256, 3, correlation, seed=1, n_paths=256).reshape(-1, 3)
    assert errors_off(made[:, :, None] * made[:, None], correlation) < 4
    assert errors_off(made[1:] * made[:-1], 0) < 4
    assert stats.kstest(made[:, 2], "norm").pvalue > 1e-3
    assert stats.kstest(made[:, 2] * 1.05, "norm").pvalue < 1e-3


def test_a_singular_correlation_is_one_shared_noise():
    made = normals(50, 3, np.outer([1, 1, -1], [1, 1, -1]), seed=1, n_paths=4)
    np.testing.assert_allclose(made, made[:, :, :1] * [1, 1, -1], atol=1e-12)


def test_a_correlation_without_noise_changes_nothing(in_new_process):
    model = pop.LotkaVolterra(1, -np.eye(2), 0, correlation=[[1, 0.5], [0.5, 1]])
    assert in_new_process("result = pop.simulate(model, 1, 1).final", model=model).tolist() == [
        [1, 1]
    ]


def test_the_callers_increments_are_used_as_they_are():
    dW = np.random.default_rng(1).normal(size=(35, 9, 2))
    made = normals(9, 2, [[1, 0.9], [0.9, 1]], dW=dW, n_paths=35)
    np.testing.assert_allclose(made, 2 * dW, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_paths", [2, 37, 200])
def test_threads_change_no_bit(full_model, method, n_paths, assert_same_run):
    one, *others = (
        pop.simulate(full_model, 0.5, 1, n_paths=n_paths, n_threads=k, method=method, **OPTIONS)
        for k in (1, 2, 5)
    )
    for other in others:
        assert_same_run(one, other)


@pytest.mark.parametrize("method", METHODS)
def test_pieces_of_an_ensemble_have_its_bits(full_model, method):
    x0 = np.random.default_rng(1).uniform(0.35, 1, (100, 3))
    options = OPTIONS | {"method": method, "levy_area": True}
    whole = pop.simulate(full_model, x0, 2, n_paths=100, **options)
    for first, count in [(0, 1), (0, 37), (37, 63), (99, 1), (30, 3)]:
        paths = slice(first, first + count)
        piece = pop.simulate(full_model, x0[paths], 2, n_paths=count, first_path=first, **options)
        for name in (*BY_PATH, "x", "regime"):
            np.testing.assert_array_equal(getattr(piece, name), getattr(whole, name)[paths], name)


@pytest.mark.parametrize(
    "saving", [{"save_at": []}, {"save_at": [0.337, 0.338, 1.99]}, {"keep_paths": 0}]
)
def test_what_is_saved_changes_no_path(full_model, saving, assert_same_run):
    runs = [pop.simulate(full_model, 0.5, 2, n_paths=37, **OPTIONS, **one) for one in ({}, saving)]
    assert_same_run(*runs, BY_PATH)


def test_watching_a_threshold_changes_no_path(full_model, assert_same_run):
    runs = [
        pop.simulate(full_model, 0.5, 2, n_paths=37, **OPTIONS | {"threshold": level})
        for level in (None, 0.45)
    ]
    assert_same_run(*runs, ["x", "regime", "time_average"])


def test_neighbouring_seeds_share_no_path(logistic):
    finals = [pop.simulate(logistic, 1, 1, n_paths=500, seed=seed).final for seed in (7, 8)]
    assert len(np.unique(finals)) == 1000


def test_a_fresh_seed_is_recorded(logistic, assert_same_run):
    one, other = (pop.simulate(logistic, 1, 1) for _ in range(2))
    assert one.seed != other.seed
    assert_same_run(one, pop.simulate(logistic, 1, 1, seed=one.seed))


def test_noise_jumps_and_switching_have_separate_streams():
    def run(sigma, rate):
        jumps = pop.Jumps(rate, 1, compensated=False)
        model = pop.LotkaVolterra(0, 0, sigma, jumps=jumps, switching=[[-2, 2], [3, -3]])
        return pop.simulate(model, 1, 3, dt=0.1, n_paths=20, seed=1)

    both, noise, jumps = run(0.5, 2), run(0.5, 0), run(0, 2)
    np.testing.assert_allclose(both.log_x, noise.log_x + jumps.log_x, atol=1e-12)
    np.testing.assert_array_equal(both.regime, noise.regime)


EVERY_METHOD = """
    runs = [
        pop.simulate(model, 0.5, 2, n_paths=37, method=method, levy_area=True, **options)
        for method in methods
    ]
    result = pop.build_info()["isa"], runs
"""


def test_every_instruction_set_agrees_with_the_scalar_width(
    full_model, in_new_process, assert_same_run
):
    results = {}
    for isa in pop.build_info()["available_isas"]:
        used, results[isa] = in_new_process(
            EVERY_METHOD, {"STOCHPOP_ISA": isa}, model=full_model, methods=METHODS, options=OPTIONS
        )
        assert used == isa
        for run, scalar in zip(results[isa], results["scalar"], strict=True):
            assert_same_run(run, scalar, rtol=1e-9)
