"""The means and invasion rates of one set of residents, by simulation.

Each estimate is repeated with three times the step and with two shorter horizons. The step is
halved, or the horizon doubled, until these agree with it. What disagreement remains when the
budget is spent goes into the error.
"""

from __future__ import annotations

import numpy as np

from .._checks import Array
from ..simulation._step_size import automatic_step
from ._assembly import Face, Flags
from ._sampling import BURN_IN, PATHS, Sample, Sampler, Unmeasurable, mean_and_error

SIGNIFICANT = 4  # standard errors from 0, for a sign to count as known
MOST_STEPS = 2**20
_COARSE = 3
# Shares of the horizon, irrational so that no season's length divides all three windows.
_SHORTER = (0.381966, 0.220064)
_ACCURACY = 1e-3  # a relative bias that is not worth more steps


class Measurement:
    """The estimate for the populations flagged in `present`, (m,), which can be refined.

    `face` is None if a resident died out. `variance`, (m,), is that of each absent species'
    ln x per unit time.
    """

    def __init__(
        self, sampler: Sampler, present: Flags, start: Array, steps: int, horizon: float
    ) -> None:
        self._sampler, self._present, self._start = sampler, present, start
        self._populations = np.flatnonzero(sampler.model._populations)
        self._dt = automatic_step(sampler.model, start)
        self._horizon = min(max(horizon, steps * self._dt), MOST_STEPS * self._dt)
        self._accuracy = _ACCURACY
        # Rates far below the fastest one need no more absolute accuracy than this one does.
        self._slow_rate = 1e-3 / self._dt
        self.face: Face | None = None
        self.variance: Array = np.zeros(len(present))
        self._measure()

    def refine(self) -> bool:
        """Halve the error, if the budget allows and there is any."""
        if self.face is None or not self._affords(4):
            return False
        if (self.face.rate_error <= self._rounding).all():
            return False
        self._horizon *= 4
        self._accuracy /= 4
        self._measure()
        return True

    @property
    def _rounding(self) -> float:
        return 1e-7 * self._slow_rate

    def _affords(self, factor: int) -> bool:
        return factor * self._horizon <= 1.001 * MOST_STEPS * self._dt

    def _measure(self) -> None:
        failures = divisions = 0
        while True:
            main = self._sampler.sample(self._start, self._horizon, self._dt)
            if not main.sound():
                if (failures := failures + 1) > 3:
                    raise self._sampler.diagnosis(main, self._start)
                self._dt /= 3
                self._horizon = min(self._horizon, MOST_STEPS * self._dt)
                continue
            change = self._log_change(main)
            if (change < -5).any():
                self.face = None
                return
            values = self._values(main)
            tolerance = self._accuracy * self._sizes(main, values)
            coarse = self._repeat(1, _COARSE)
            step_bias = _excess(values, coarse, 1) / (_COARSE - 1)
            if (_excess(values, coarse, 3) > tolerance).any() and self._affords(2):
                self._dt /= 2
                continue
            shorter = [self._repeat(share, 1) for share in _SHORTER]
            divided = _remembers_start(values, shorter[0], 10 * tolerance)
            if divided and ((divisions := divisions + 1) > 2 or not self._affords(2)):
                raise Unmeasurable("has more than one long-run state, depending on the start")
            drift = np.max([_excess(values, other, 3) for other in shorter], axis=0)
            growing = (change > 1).any()
            if not ((divided or growing or (drift > tolerance).any()) and self._affords(2)):
                break
            self._horizon *= 2
        if growing:
            raise Unmeasurable("is still growing at the longest horizon tried")
        if not np.isfinite(step_bias + drift).all():
            raise Unmeasurable("cannot be repeated with another step or horizon")
        horizon_bias = np.max([_excess(values, other, 2) for other in shorter], axis=0)
        self._keep(values, np.hypot(step_bias, horizon_bias))

    def _keep(self, values: Array, bias: Array) -> None:
        estimate, sampling = mean_and_error(values)
        error = np.hypot(sampling, bias)
        n = self._start.shape[1]
        margin = np.where(self._present, 0, SIGNIFICANT * error[n:] + self._rounding)
        self.face = Face(self._present, estimate[:n], error[:n], estimate[n:], error[n:], margin)
        self.variance = sampling[n:] ** 2 * PATHS * (1 - BURN_IN) * self._horizon

    def _repeat(self, share: float, coarsening: int) -> Array | None:
        sample = self._sampler.sample(self._start, share * self._horizon, coarsening * self._dt)
        return None if sample.run.failed.any() else self._values(sample)

    def _values(self, sample: Sample) -> Array:
        """(paths, n + m): the time averages, and then the rates."""
        rates = np.where(self._present, 0, sample.run.growth_rate[:, self._populations])
        if not np.isfinite(rates).all():
            raise Unmeasurable("leaves the growth rate of an absent species undefined")
        return np.hstack([sample.run.time_average, rates])

    def _sizes(self, sample: Sample, values: Array) -> Array:
        """(n + m,): what a relative accuracy refers to, even for a quantity that averages to 0."""
        others = ~self._sampler.model._populations
        spans = others * np.abs([*sample.run.final, *self._start]).max(axis=0)
        floors = np.append(spans, np.full(len(self._present), self._slow_rate))
        sizes: Array = np.maximum(np.abs(values).mean(axis=0), floors)
        return sizes

    def _log_change(self, sample: Sample) -> Array:
        """(residents,): the mean change of ln x over the window, less what chance explains."""
        rate, error = mean_and_error(sample.run.growth_rate[:, self._populations[self._present]])
        certain = np.sign(rate) * np.maximum(np.abs(rate) - SIGNIFICANT * error, 0)
        change: Array = certain * (1 - BURN_IN) * self._horizon
        return change


def _excess(values: Array, other: Array | None, errors: float) -> Array:
    """By how much two estimates differ beyond so many standard errors of their difference."""
    if other is None:
        return np.full(values.shape[1], np.inf)
    difference, error = mean_and_error(values - other)
    return np.maximum(np.abs(difference) - errors * error, 0)


def _remembers_start(values: Array, other: Array | None, tolerance: Array) -> bool:
    """Whether paths differ from each other far more than from a rerun under other noise."""
    if other is None:
        return False
    spread = values.std(axis=0)
    return bool(((spread > tolerance) & ((values - other).std(axis=0) < 0.5 * spread)).any())
