"""The same problem in NumPy and in three SDE libraries, each used as its manual advises.

Each function prepares a solver for a problem. The solver takes (paths, steps, dt) and returns the
final values, (paths, n).
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import chdir
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from problems import Array, Problem

Solver = Callable[[int, int, float], Array]


def with_numpy(problem: Problem) -> Solver:
    """Milstein across paths, without temporaries."""

    def solve(paths: int, steps: int, dt: float) -> Array:
        rng = np.random.Generator(np.random.SFC64(0))
        x = np.repeat(problem.x0[:, None], paths, axis=1)
        factor, shock = np.empty_like(x), np.empty_like(x)
        # 1 + c + w + w^2 / 2 = (1/2 + c) + (w + 1)^2 / 2
        constant = (0.5 + (problem.r - problem.sigma**2 / 2) * dt)[:, None]
        scale, effects = problem.sigma[:, None] * np.sqrt(dt / 2), problem.A * dt
        for _ in range(steps):
            rng.standard_normal(out=shock)
            shock *= scale
            shock += np.sqrt(0.5)
            shock *= shock
            np.dot(effects, x, out=factor)
            factor += constant
            factor += shock
            x *= factor
        return x.T

    return solve


def with_sdepy(problem: Problem) -> Solver:
    """Euler–Maruyama, its only scheme."""
    import sdepy

    r, sigma = problem.r[:, None], problem.sigma[:, None]

    @sdepy.integrate(q=0, sources={"dt", "dw"})
    def process(t: float, x: Array) -> dict[str, Array]:
        return {"dt": x * (r + problem.A @ x), "dw": sigma * x}

    def solve(paths: int, steps: int, dt: float) -> Array:
        rng = np.random.Generator(np.random.SFC64(0))
        ensemble = process(
            x0=problem.x0[:, None], vshape=len(r), paths=paths, steps=steps + 1, rng=rng
        )
        return np.asarray(ensemble((0, steps * dt)))[-1].T

    return solve


def with_diffrax(problem: Problem) -> Solver:
    """Euler–Maruyama under jit and vmap, with its cheapest Brownian path and diagonal noise."""
    import jax

    jax.config.update("jax_enable_x64", True)
    import diffrax
    import lineax

    r, A, sigma, x0 = map(jax.numpy.asarray, problem)

    def one_path(key: Any, steps: int, dt: float) -> Any:
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, _: x * (r + A @ x)),
            diffrax.ControlTerm(
                lambda t, x, _: lineax.DiagonalLinearOperator(sigma * x),
                diffrax.UnsafeBrownianPath(x0.shape, key),
            ),
        )
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": steps + 1, "throw": False}
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, steps * dt, dt, x0, **options).ys[0]

    @partial(jax.jit, static_argnums=(0, 1, 2))
    def ensemble(paths: int, steps: int, dt: float) -> Any:
        keys = jax.random.split(jax.random.key(0), paths)
        return jax.vmap(lambda key: one_path(key, steps, dt))(keys)

    return lambda paths, steps, dt: np.asarray(ensemble(paths, steps, dt))


def with_jitcsde(problem: Problem) -> Callable[[int, float, float, float], Array]:
    """Compiled to C here. The solver takes (paths, t_end, tolerance, longest step).

    It is given the equations for ln x, since for x itself some paths turn negative and explode. Its
    general scheme proved far more accurate on them than the one for additive noise.
    """
    from jitcsde import jitcsde, y
    from symengine import exp

    r, A, sigma, x0 = problem
    species = range(len(r))
    drift = [r[i] - sigma[i] ** 2 / 2 + sum(A[i, j] * exp(y(j)) for j in species) for i in species]
    system = jitcsde(drift, list(sigma), additive=False, verbose=False)
    with TemporaryDirectory() as empty, chdir(empty):  # its build reads any pyproject.toml in sight
        system.compile_C()

    def solve(paths: int, t_end: float, tolerance: float, longest: float) -> Array:
        system.set_integration_parameters(
            atol=tolerance, rtol=tolerance, first_step=min(longest, 0.25), max_step=longest
        )
        start, finals = np.log(x0), np.empty((paths, len(r)))
        for path in range(paths):
            system.set_seed(path)
            system.set_initial_value(start, 0.0)
            finals[path] = system.integrate(t_end)
        return np.exp(finals)

    return solve
