"""Timing two things in turns, so that a drifting machine slows both alike."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Timed(NamedTuple):
    seconds: float  # the median over the rounds
    first_call: float  # the extra time of the first call, which is mostly compilation
    value: Any


def once(action: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    value = action()
    return time.perf_counter() - start, value


def in_turns(*actions: Callable[[], Any], rounds: int = 7) -> list[Timed]:
    """Each action runs once to warm up, and then once in each round."""
    warm_up, *others = [[once(action) for action in actions] for _ in range(rounds + 1)]
    medians = [statistics.median(row[k][0] for row in others) for k in range(len(actions))]
    return [
        Timed(median, max(0.0, first - median), value)
        for median, (first, value) in zip(medians, warm_up, strict=True)
    ]
