"""Extinction probabilities from hitting times."""

from __future__ import annotations

import numpy as np

from .._checks import Array, as_array, as_number, first_where


def count_extinctions(
    hitting_time: Array, failure_time: Array, t: object, t_end: float
) -> tuple[Array, Array]:
    """How many paths had hit by `t`, and of how many that is known: each (*t.shape, n).

    The fate of a path that failed before it hit is unknown.
    """
    times = as_array("t", t_end if t is None else t)
    outside = (times < 0) | (times > t_end * (1 + 1e-9))
    if outside.any():
        raise ValueError(f"t is {first_where(times, outside)}; give times from 0 to {t_end:g}")
    times = times * (1 + 1e-12)  # a step's time is a product, and may be rounded up

    def count(events: Array) -> Array:
        if times.ndim == 0:
            return np.asarray((events <= times).sum(axis=0), dtype=float)
        columns = [np.searchsorted(np.sort(one), times, side="right") for one in events.T]
        return np.stack(columns, axis=-1).astype(float)

    failed = failure_time < np.inf
    lost = np.where(hitting_time[failed] < np.inf, np.inf, failure_time[failed, None])
    return count(hitting_time), len(hitting_time) - count(lost)


def clopper_pearson(hits: Array, paths: Array, level: object) -> tuple[Array, Array]:
    """The exact two-sided binomial interval."""
    from scipy.special import betaincinv

    confidence = as_number("level", level)
    if not 0 < confidence < 1:
        raise ValueError(f"level is {confidence:g}; give a probability such as 0.95")
    tail = (1 - confidence) / 2
    low = betaincinv(np.maximum(hits, 1), paths - hits + 1, tail)
    high = betaincinv(hits + 1, np.maximum(paths - hits, 1), 1 - tail)
    return np.where(hits > 0, low, 0.0), np.where(hits < paths, high, 1.0)
