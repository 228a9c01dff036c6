"""The entry point."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ..models._base import Model
from ..models._marks import Sizes
from ._execute import execute
from ._request import Request, read_request
from ._run import Run, make_run
from ._start import StartLike


def simulate(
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
    burn_in: float = 0,
    threshold: Sizes | None = None,
    absorb: bool = False,
    regime0: int | None = None,
    first_path: int = 0,
    dW: ArrayLike | None = None,
    levy_area: bool = False,
    n_threads: int | None = None,
    progress: bool | None = None,
    executor: object = None,
) -> Run:
    """Simulate an ensemble of paths from time 0 to `t_end`.

    Path p depends on the seed and p alone: not on threads, `n_paths`, `save_at` or an executor.

    Parameters
    ----------
    model : LotkaVolterra or Equations
    x0 : scalar, (n,), (n_paths, n), dict by species, or function
        A function of a time theta <= 0 gives the history; otherwise the past is constant.
    t_end : float
    dt : float, optional
        Shortened, if need be, so that whole steps reach `t_end`. By default it is chosen from the
        model's time scales and `x0`.
    n_paths : int
    seed : int from 0 to 2**64 - 1, optional
        By default a fresh one, which the run records.
    method : "log-heun", "log-milstein", "milstein" or "euler"
        The first two step ln x, so that populations stay positive.
    save_at : (times,), optional
        Increasing times, each moved to the nearest step. By default about 500.
    keep_paths : int, optional
        How many paths, the first ones, go into `Run.x`. By default all. Statistics cover all.
    burn_in : float
        The time from which `time_average`, `growth_rate` and `occupancy` are taken.
    threshold : scalar, (n,) or dict by species, optional
        Record the first time at or below it in `hitting_time`.
    absorb : bool
        Set a species to 0 once it has reached its threshold. A scalar threshold absorbs only
        populations, if the model has any.
    regime0 : int, optional
        The regime at time 0. By default it is drawn from the chain's stationary law.
    first_path : int
        The index of the first path, so that pieces of one ensemble can run apart.
    dW : (n_paths, steps, noises), optional
        Your own Brownian increments, used as they are: the correlation is not applied again.
    levy_area : bool
        Sample Lévy areas, which noise that does not commute needs for strong order 1. They are
        random given `dW`, so they bring a path no nearer to that of a finer `dW`.
    n_threads : int, optional
        By default as many as OpenMP offers, or one for each task of an executor.
    progress : bool, optional
        By default a bar appears on a long run in a terminal or a notebook.
    executor : concurrent.futures.Executor or distributed.Client, optional

    Warns
    -----
    PathFailureWarning, StepSizeWarning
    """
    request = read_request(**locals())
    return run_request(request, keeps_state=dW is None)


def run_request(request: Request, **changes: Any) -> Run:
    """Run a request, with `changes` to its job."""
    job = request.job._replace(**changes)
    return make_run(request.model, job, execute(request._replace(job=job)).arrays)


def simulate_with_invaders(model: Model, x0: StartLike, t_end: float, **options: Any) -> Run:
    """Like `simulate`, but the `growth_rate` of a population that starts at 0 is its invasion rate.

    It stays at 0, and so has no effect on the others. This needs a log scheme.
    """
    return run_request(read_request(model, x0, t_end, **options), invaders=True)
