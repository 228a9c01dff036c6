"""Checking the arguments of `simulate`, and making every choice that they leave open."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._checks import Array, as_array, as_flag, as_integer, as_number, first_where, nearest, shown
from ..models._base import Model, as_model
from ..models._marks import Sizes
from ..models._shapes import align, read_values
from ._job import NOTHING, Job
from ._start import StartLike, read_present, read_start
from ._step_size import automatic_step

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("log-heun", "log-milstein", "milstein", "euler")

_LARGEST_WORD = 2**64 - 1
# An automatic step this small is more likely a slip in x0 or t_end than a wish.
_MOST_AUTOMATIC_STEPS = 1e10


class Request(NamedTuple):
    """A job, and where and how visibly to run it."""

    model: Model
    job: Job
    executor: Executor | None
    progress: bool | None


def read_request(
    model: Model,
    x0: StartLike,
    t_end: float,
    *,
    dt: float | None = None,
    n_paths: int = 1,
    seed: int | None = None,
    method: str = "log-heun",
    save_at: ArrayLike | None = None,
    keep_paths: int | None = None,
    burn_in: float = 0.0,
    threshold: Sizes | None = None,
    absorb: bool = False,
    regime0: int | None = None,
    first_path: int = 0,
    dW: ArrayLike | None = None,
    levy_area: bool = False,
    n_threads: int | None = None,
    progress: bool | None = None,
    executor: object = None,
    **unknown: object,
) -> Request:
    """Read the arguments of `simulate`, or the options that a study passes on."""
    for name in unknown:
        raise TypeError(
            f"{name} is no option of simulate{nearest(name, read_request.__kwdefaults__ or ())}; "
            "remove it"
        )
    model = as_model("model", model)
    t_end = as_number("t_end", t_end, above=0)
    n_paths = as_integer("n_paths", n_paths, at_least=1, at_most=2**62)
    present = read_present("x0", x0, model, n_paths)
    increments = None if dW is None else as_array("dW", dW)
    dt, steps = _native.whole_steps(t_end, _read_step(dt, model, present, t_end, increments))
    if increments is not None and increments.shape != (n_paths, steps, model._n_noises):
        raise ValueError(
            f"dW has shape {increments.shape}; give (n_paths, steps, noises) = "
            f"{(n_paths, steps, model._n_noises)}"
        )
    thresholds, absorbs = _read_threshold(threshold, as_flag("absorb", absorb), model)
    kept = n_paths if keep_paths is None else as_integer("keep_paths", keep_paths)
    job = Job(
        method=_read_method(method),
        dt=dt,
        last_step=steps,
        burn_step=_native.burn_step(as_number("burn_in", burn_in), dt, steps),
        save_steps=read_save_steps(save_at, dt, steps),
        seed=read_seed(seed),
        first_path=as_integer("first_path", first_path, at_most=_LARGEST_WORD - n_paths + 1),
        n_paths=n_paths,
        keep_paths=min(kept, n_paths),
        ensemble_paths=n_paths,
        regime0=_read_regime(regime0, model),
        levy_area=as_flag("levy_area", levy_area) and not model._noise_form.commutative,
        thresholds=thresholds,
        absorbs=absorbs,
        n_threads=read_threads(n_threads),
        dW=NOTHING if increments is None else increments,
        start=read_start("x0", x0, present, model, dt),
    )
    return Request(model, job, read_executor(executor), read_progress(progress))


def read_seed(seed: object) -> int:
    """The seed, or a fresh one that also fits a signed integer."""
    if seed is None:
        return int.from_bytes(os.urandom(8)) >> 1
    return as_integer("seed", seed, at_most=_LARGEST_WORD)


def read_threads(n_threads: object) -> int:
    """0 stands for OpenMP's default."""
    return 0 if n_threads is None else min(as_integer("n_threads", n_threads, at_least=1), 2**20)


def read_progress(progress: object) -> bool | None:
    return None if progress is None else as_flag("progress", progress)


def read_executor(executor: Any) -> Executor | None:
    if executor is None:
        return None
    if not isinstance(executor, type) and hasattr(executor, "get_executor"):
        # A Dask client. Its default would hash every argument to look for earlier results.
        executor = executor.get_executor(pure=False)
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor is {shown(executor)}; give a concurrent.futures executor, such as "
            "ProcessPoolExecutor(), or a Dask Client"
        )
    checked: Executor = executor
    return checked


def read_save_steps(save_at: object, dt: float, steps: int) -> NDArray[np.int64]:
    times = None if save_at is None else as_array("save_at", save_at)
    if times is not None and times.ndim > 1:
        raise ValueError(f"save_at has shape {times.shape}; give a flat list of times")
    return _native.save_steps(times, dt, steps)


def _read_method(method: object) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(
            f"method is {shown(method)}{nearest(str(method).lower(), METHODS)}; "
            f"choose from {', '.join(map(repr, METHODS))}"
        )
    return str(method)


def _read_step(dt: object, model: Model, x0: Array, t_end: float, dW: Array | None) -> float:
    if dt is not None:
        return as_number("dt", dt, above=0)
    if dW is not None and dW.ndim == 3 and dW.shape[1]:
        return float(t_end / dW.shape[1])
    step = automatic_step(model, x0, t_end)
    if not t_end <= _MOST_AUTOMATIC_STEPS * step:
        raise ValueError(
            f"dt is None, and the model's rates at x0 call for a step of {step:g}, which takes "
            f"over {_MOST_AUTOMATIC_STEPS:g} steps to t_end = {t_end:g}; "
            "check x0 and t_end, or give dt"
        )
    return step


def _read_regime(regime0: object, model: Model) -> int | None:
    if regime0 is not None:
        return as_integer("regime0", regime0, at_most=model.n_regimes - 1)
    if model.n_regimes > 1 and not model._environment.has_stationary_law():
        raise ValueError(
            "regime0 is None, but switching has several stationary laws to draw it from, since "
            f"some regimes never meet; give regime0, from 0 to {model.n_regimes - 1}"
        )
    return None


def _read_threshold(
    threshold: object, absorb: bool, model: Model
) -> tuple[Array, tuple[bool, ...]]:
    """Each variable's level, -inf if it is not watched, and whether it is absorbed there."""
    if threshold is None:
        if absorb:
            raise ValueError("absorb is True, but threshold is None; give the level that absorbs")
        return NOTHING, ()
    n, populations = len(model.species), model._populations
    given = read_values("threshold", threshold, finite=False)
    levels = align("threshold", given, model.species, missing=-math.inf)
    if levels.shape not in ((), (n,)):
        raise ValueError(
            f"threshold has shape {levels.shape}; give a scalar or one value per species ({n},)"
        )
    # One level for all must not wipe out a toxicant or a coloured noise beside the populations.
    absorbs = populations if levels.ndim == 0 and populations.any() else np.ones(n, dtype=bool)
    levels = np.broadcast_to(levels, n)
    wrong = ~(levels < math.inf) | (populations & (levels < 0) & (levels > -math.inf))
    if wrong.any():
        raise ValueError(
            f"threshold is {first_where(levels, wrong)}; give a finite value of x, not of ln x, "
            "that is at least 0 for a population"
        )
    return levels, tuple((absorbs & absorb).tolist())
