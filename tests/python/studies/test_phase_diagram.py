import dataclasses

import numpy as np

import stochpop as pop


def test_survival_changes_where_the_noise_outweighs_the_growth():
    r, sigma = np.array([0.1, 0.3, 0.7]), np.linspace(0, 1.4, 8)
    diagram = pop.phase_diagram(
        lambda r, sigma: pop.LotkaVolterra(r, [[-2]], sigma), {"r": r, "sigma": sigma}
    )
    rate = r[:, None, None] - sigma[:, None] ** 2 / 2
    np.testing.assert_array_equal(diagram.survives, rate > 0, strict=True)
    np.testing.assert_array_equal(diagram.dies, rate < 0)
    np.testing.assert_allclose(diagram.mean, np.maximum(rate, 0) / 2)
    assert (diagram.verdict == "unique").all()
    assert repr(diagram).split()[-4:] == ["{x1}", "13", "none", "11"]


def test_nothing_is_claimed_without_a_unique_outcome():
    matrices = {
        "multiple": [[1, 2, 0], [2, 1, 0], [0, 0, 1]],
        "cycle": [[1, 0.6, 1.7], [1.7, 1, 0.6], [0.6, 1.7, 1]],
        "unbounded": [[1, -2, 0], [-2, 1, 0], [0, 0, 1]],
        "undecided": [[1, 1, 0], [1, 1, 0], [0, 0, 1]],
    }
    diagram = pop.phase_diagram(
        lambda kind: pop.LotkaVolterra(1, -np.array(matrices[kind]), 0.1), {"kind": list(matrices)}
    )
    assert diagram.verdict.tolist() == list(matrices)
    assert np.argwhere(diagram.survives).tolist() == [[0, 2]]
    assert not diagram.dies.any()
    assert np.isnan(diagram.mean).all()


def test_a_simulated_sweep_matches_the_prediction_away_from_the_borders():
    paper = dataclasses.replace(pop.catalog.example("independent_two_prey/10"), K=(2.4, 2.4))

    def make_model(sigma1, sigma2):
        return dataclasses.replace(paper, sigma=(sigma1, sigma2, 0.1)).model

    def predicted(shift):
        return pop.phase_diagram(make_model, {name: grid[name] + shift for name in grid})

    grid = dict.fromkeys(["sigma1", "sigma2"], np.linspace(0.1, 0.9, 9))
    diagram = predicted(0)
    same = [predicted(shift).survives == diagram.survives for shift in (-0.04, 0.04)]
    inside = np.all(same, axis=(0, 3))
    assert inside.sum() > 45
    assert len(np.unique(diagram.survives[inside], axis=0)) >= 6
    options = {"dt": 0.1, "burn_in": 500, "n_paths": 32, "seed": 1, "method": "log-milstein"}
    result = pop.sweep(make_model, grid, paper.x0, 3000, **options)
    np.testing.assert_array_equal(
        (result.growth_rate.values > -0.002)[inside], diagram.survives[inside]
    )
    # A time average has the error of M^-1 sigma W(T) / T, over the square root of the paths.
    error = 0.7 / (0.2 / 2.4) / np.sqrt(2500 * 32)
    np.testing.assert_allclose(
        result.time_average.values[inside], diagram.mean[inside], atol=4 * error
    )
