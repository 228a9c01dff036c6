"""What a skilled user of Numba would write for each workload: the fastest peers that we know.

They keep the state in registers, have their parameters compiled in, use fast-math and NumPy's
quickest generator, and release the GIL. Each kernel takes (generator, paths, steps, dt).
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from numpy.random import SFC64, Generator
from problems import CHAIN, CHAIN_X0, HOLLING_X0, Array, Problem
from threadpoolctl import threadpool_limits

Kernel = Callable[[Generator, int, int, float], Array]

tuned = numba.njit(fastmath=True, nogil=True, error_model="numpy")


def on_threads(kernel: Kernel, paths: int, steps: int, dt: float, threads: int) -> Array:
    """For each path, the time average of the first species and the final value of each."""
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        parts = [
            pool.submit(kernel, Generator(SFC64(thread)), paths // threads, steps, dt)
            for thread in range(threads)
        ]
        return np.concatenate([part.result() for part in parts])


@tuned
def growth(rate: float, sigma: float, normal: float, dt: float, root_dt: float) -> float:
    """Milstein's factor for one step."""
    shock = sigma * root_dt * normal
    return 1 + dt * (rate - sigma * sigma / 2) + shock * (1 + shock / 2)


@tuned
def dot(matrix: Array, i: int, x: tuple[float, float, float]) -> float:
    return matrix[i, 0] * x[0] + matrix[i, 1] * x[1] + matrix[i, 2] * x[2]


def three_species(problem: Problem) -> Kernel:
    r, A, sigma, x0 = problem

    @tuned
    def kernel(rng: Generator, paths: int, steps: int, dt: float) -> Array:
        results, root = np.empty((paths, 4)), np.sqrt(dt)
        for path in range(paths):
            x, area = (x0[0], x0[1], x0[2]), 0.0
            for _ in range(steps):
                area += x[0]
                x = (
                    x[0] * growth(r[0] + dot(A, 0, x), sigma[0], rng.standard_normal(), dt, root),
                    x[1] * growth(r[1] + dot(A, 1, x), sigma[1], rng.standard_normal(), dt, root),
                    x[2] * growth(r[2] + dot(A, 2, x), sigma[2], rng.standard_normal(), dt, root),
                )
            results[path, 0] = area / steps
            results[path, 1], results[path, 2], results[path, 3] = x
        return results

    return kernel


def food_chain() -> Kernel:
    """Clocks for the jumps and switches, and a sliding sum for the kernel."""
    (delay,), (jumps,) = CHAIN.delays, CHAIN.jumps
    A, B, sigma, cutoff = CHAIN.A, delay.B, CHAIN.sigma, delay.kernel[0][0].cutoff
    r, factor, leaving = CHAIN.r - jumps.size, 1 + jumps.size, -np.diag(CHAIN.switching)

    @tuned
    def kernel(rng: Generator, paths: int, steps: int, dt: float) -> Array:
        results, root, length = np.empty((paths, 4)), np.sqrt(dt), round(cutoff / dt)
        fade, oldest = np.exp(-dt), np.exp(-dt * length)
        weight = (1 - fade) / (1 - oldest)
        window = np.empty((length, 3))
        for path in range(paths):
            x = past = CHAIN_X0
            for slot in range(length):
                window[slot, 0], window[slot, 1], window[slot, 2] = x
            k, slot, area = int(rng.random() < leaving[0] / leaving.sum()), 0, 0.0
            jump_in, switch_in = rng.standard_exponential(), rng.standard_exponential() / leaving[k]
            for _ in range(steps):
                area += x[0]
                f0 = r[k, 0] + dot(A, 0, x) + dot(B, 0, past)
                f1 = r[k, 1] + dot(A, 1, x) + dot(B, 1, past)
                f2 = r[k, 2] + dot(A, 2, x) + dot(B, 2, past)
                x = (
                    x[0] * growth(f0, sigma[k, 0], rng.standard_normal(), dt, root),
                    x[1] * growth(f1, sigma[k, 1], rng.standard_normal(), dt, root),
                    x[2] * growth(f2, sigma[k, 2], rng.standard_normal(), dt, root),
                )
                jump_in, switch_in = jump_in - dt, switch_in - dt
                while jump_in < 0:
                    x = (x[0] * factor[k, 0], x[1] * factor[k, 1], x[2] * factor[k, 2])
                    jump_in += rng.standard_exponential()
                while switch_in < 0:
                    k ^= 1
                    switch_in += rng.standard_exponential() / leaving[k]
                past = (
                    fade * past[0] + weight * (x[0] - oldest * window[slot, 0]),
                    fade * past[1] + weight * (x[1] - oldest * window[slot, 1]),
                    fade * past[2] + weight * (x[2] - oldest * window[slot, 2]),
                )
                window[slot, 0], window[slot, 1], window[slot, 2] = x
                slot = 0 if slot == length - 1 else slot + 1
            results[path, 0] = area / steps
            results[path, 1], results[path, 2], results[path, 3] = x
        return results

    return kernel


@tuned
def holling(rng: Generator, paths: int, steps: int, dt: float) -> Array:
    """Euler–Maruyama at dt = 0.01, where the three lags are 10, 20 and 30 steps."""
    results, s = np.empty((paths, 4)), 0.1 * np.sqrt(dt)
    # What the lagged terms need is stored, so that each division is done once.
    on_first, on_second, on_predator = np.empty(32), np.empty(32), np.empty(32)
    for path in range(paths):
        (u, v, z), area = HOLLING_X0, 0.0
        for step in range(steps):
            area += u
            crowd, defence = 1 / (1 + u + z * (0.8 + 0.1 * u)), 1 / (1 + v * v)
            terms = 0.2 * v / (1 + v), 0.1 * u / (1 + u), 0.02 * u * crowd + 0.01 * v * defence
            if step == 0:
                on_first[:], on_second[:], on_predator[:] = terms
            now = step & 31
            on_first[now], on_second[now], on_predator[now] = terms
            du = dt * (0.4 - 0.5 * u - on_first[(step - 20) & 31] - 0.2 * z * crowd)
            dv = dt * (0.5 - 0.55 * v - on_second[(step - 10) & 31] - 0.1 * z * defence)
            dz = dt * (0.6 - 0.7 * z + on_predator[(step - 30) & 31])
            du += s * (rng.standard_normal() + z * crowd * rng.standard_normal())
            dv += s * rng.standard_normal()
            dz += s * (rng.standard_normal() + u * crowd * rng.standard_normal())
            u, v, z = u + u * du, v + v * dv, z + z * dz
        results[path, 0], results[path, 1], results[path, 2], results[path, 3] = (
            area / steps,
            u,
            v,
            z,
        )
    return results


@tuned
def _grow_all(rng: Generator, x: Array, effects: Array, r: Array, sigma: Array, dt: float) -> None:
    root = np.sqrt(dt)
    for i in range(len(r)):
        for path in range(x.shape[1]):
            x[i, path] *= growth(r[i] + effects[i, path], sigma[i], rng.standard_normal(), dt, root)


def many_species(problem: Problem) -> Kernel:
    """All paths at once, so that the interactions are one BLAS product a step."""

    def kernel(rng: Generator, paths: int, steps: int, dt: float) -> Array:
        x = np.repeat(problem.x0[:, None], paths, axis=1)
        effects, area = np.empty_like(x), np.zeros(paths)
        for _ in range(steps):
            area += x[0]
            _grow_all(rng, x, np.dot(problem.A, x, out=effects), problem.r, problem.sigma, dt)
        return np.column_stack([area / steps, x.T])

    return kernel
