"""How stochpop's own time changes with the size and the kind of a run."""

from __future__ import annotations

import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from problems import DT, PLAIN
from timing import in_turns

import stochpop as pop

_IMPORT = (
    "import numpy, time; t = time.perf_counter(); import stochpop; print(time.perf_counter() - t)"
)


def _run(
    model: pop.Model, paths: int = 2048, steps: int = 20_000, **options: object
) -> Callable[[], object]:
    options = {"method": "milstein", "n_threads": 2, "keep_paths": 0, "progress": False} | options
    return partial(
        pop.simulate, model, PLAIN.x0, steps * DT, dt=DT, n_paths=paths, seed=1, **options
    )


def _delayed(kernel: pop.kernels.Kernel) -> pop.Model:
    return pop.LotkaVolterra(
        PLAIN.r, PLAIN.A, PLAIN.sigma, delays=pop.Delay(-0.01 * np.eye(3), kernel)
    )


def measure() -> bool:
    model, kernels = PLAIN.model(), pop.kernels
    # It falls through the subnormal numbers to 0, early in the run.
    dying = pop.LotkaVolterra(np.full(3, -10), PLAIN.A, PLAIN.sigma)
    pairs = {
        "one thread against two": (_run(model, n_threads=1), _run(model)),
        "ten times the paths": (_run(model, paths=20_480), _run(model)),
        "ten times the steps": (_run(model, steps=200_000), _run(model)),
        "a lag of 10 against 1": (_run(_delayed(kernels.Lag(10))), _run(_delayed(kernels.Lag(1)))),
        "a window of 10 against 1": (
            _run(_delayed(kernels.Uniform(0, 10))),
            _run(_delayed(kernels.Uniform(0, 1))),
        ),
        "all die against all live, Milstein": (_run(dying), _run(model)),
        "all die against all live, log-Heun": (
            _run(dying, method="log-heun"),
            _run(model, method="log-heun"),
        ),
    }
    print("\n| stochpop alone | time |\n|---|---|")
    for name, pair in pairs.items():
        first, second = in_turns(*pair, rounds=21)
        print(f"| {name} | {first.seconds / second.seconds:.2f} times |", flush=True)
    (small,) = in_turns(partial(pop.simulate, model, PLAIN.x0, 1.0), rounds=2001)
    print(f"| `simulate`, one path of 100 steps | {1e3 * small.seconds:.2f} ms |")
    imports = [float(subprocess.check_output([sys.executable, "-c", _IMPORT])) for _ in range(9)]
    print(f"| `import stochpop` after NumPy | {1e3 * statistics.median(imports):.0f} ms |")
    return True
