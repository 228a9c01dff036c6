"""Models that use every feature at once, and ways to compare runs and to start a new process."""

import functools
import os
import pickle
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import stochpop as pop
from stochpop import kernels, marks

RESULTS = (
    *("t", "x", "log_x", "regime", "mean", "std", "final", "log_final", "time_average"),
    *("growth_rate", "hitting_time", "occupancy", "failed", "failure_time"),
)

KERNELS = [
    kernels.Lag(0.337),
    kernels.Uniform(0.1, 0.73),
    kernels.Exponential(2.0),
    kernels.Exponential(1.5, cutoff=0.9),
    kernels.Gamma(3, 4.0),
    kernels.Gamma(1.5, 12.0),
    kernels.Density(lambda age: age * (1 - age), 1.0),
    kernels.Mixture([(0.25, 0.004), (0.75, kernels.Uniform(0, 0.5))]),
    kernels.Lag(0),
]

ENVIRONMENT = {
    "correlation": [[1, 0.4, 0], [0.4, 1, -0.3], [0, -0.3, 1]],
    "switching": [[-3, 3], [5, -5]],
    "jumps": [
        pop.Jumps([1, 4], [[-0.2, 0.1, 0], [0.1, -0.1, 0.05]]),
        pop.Jumps(1, marks.Discrete([-0.3, [0.1, 0.2, 0]], [0.3, 0.7]), compensated=False),
        pop.Jumps(2, marks.Uniform(-0.2, 0.1)),
        pop.Jumps(1, marks.LogNormal(0, [0.1, 0.2, 0.05])),
    ],
}

EQUATIONS = """
    dprey = prey*(a*(1 + 0.3*sin(t)) + e - prey - 0.3*pred/D - 0.1*past)*dt + s*prey*dW1
    dpred = pred*(0.2 + 0.4*prey(t - 0.337)/D(t - 0.337) - k1(pred))*dt + s*prey*pred/D*dW2
    de    = -e*dt + 0.2*dW3
    D     = 1 + 0.5*prey
    past  = k2(prey) + k3(pred) + k4(prey*pred) + k5(prey) + k6(pred) + k7(D)
"""


@pytest.fixture(params=["lotka_volterra", "equations"])
def full_model(request):
    """Three variables with every kind of kernel and mark, correlated noise and switching."""
    return make_full_model(request.param)


@functools.cache
def make_full_model(kind):
    if kind == "equations":
        named = {f"k{j}": KERNELS[j] for j in range(1, 8)}
        params = {"a": [1.0, 0.6], "s": [0.2, 0.4]}
        return pop.Equations(EQUATIONS, params, kernels=named, **ENVIRONMENT)
    A = np.array([[-1, -0.2, -0.1], [0.3, -0.9, -0.2], [0.1, 0.2, -0.8]])
    B = np.full((3, 3), -0.1)
    return pop.LotkaVolterra(
        r=[[1, 0.6, 0.4], [0.5, 0.9, 0.2]],
        A=[A, 1.3 * A],
        sigma=[[0.2, 0.3, 0.1], [0.4, 0.1, 0.3]],
        delays=[pop.Delay([B, 0.5 * B], [KERNELS[:3], KERNELS[3:6], KERNELS[6:]])],
        species=["grass", "hare", "lynx"],
        **ENVIRONMENT,
    )


@pytest.fixture(scope="session")
def logistic():
    return pop.LotkaVolterra(1, -1, 0.5)


@pytest.fixture(scope="session")
def assert_same_run():
    """Asserts that two runs hold the same bits, or with `rtol` the same numbers to rounding."""

    def check(run, other, names=RESULTS, rtol=None):
        for name in names:
            one, two = getattr(run, name), getattr(other, name)
            assert (one.shape, one.dtype) == (two.shape, two.dtype), name
            if rtol is None or one.dtype.kind != "f":
                np.testing.assert_array_equal(one, two, err_msg=name)
            else:
                np.testing.assert_allclose(one, two, rtol=rtol, atol=rtol, err_msg=name)

    return check


@pytest.fixture(scope="session")
def errors_off():
    """By how many standard errors the mean of independent samples misses a value, at worst."""

    def measure(samples, expected):
        error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
        return np.max(np.abs(np.mean(samples, axis=0) - expected) / error)

    return measure


@pytest.fixture
def in_new_process(tmp_path):
    """Runs a script that sees `np`, `pop` and the given names, and returns its `result`."""

    def run(script, env=None, **names):
        (tmp_path / "names.pickle").write_bytes(pickle.dumps(names))
        code = (
            "import pathlib, pickle, numpy as np, stochpop as pop\n"
            "globals().update(pickle.loads(pathlib.Path('names.pickle').read_bytes()))\n"
            + textwrap.dedent(script)
            + "\npathlib.Path('result.pickle').write_bytes(pickle.dumps(result))"
        )
        done = subprocess.run(
            [sys.executable, "-X", "faulthandler", "-c", code],
            cwd=tmp_path,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | (env or {}),
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-3000:]
        return pickle.loads((tmp_path / "result.pickle").read_bytes())

    return run


def as_pandas(array):
    import pandas as pd

    return {1: pd.Series, 2: pd.DataFrame}.get(array.ndim, np.array)(array)


HOLDERS = {
    "list": np.ndarray.tolist,
    "tuple": tuple,
    "integers": lambda array: array.astype(np.int16),
    "float32": lambda array: array.astype(np.float32),
    "long double": lambda array: array.astype(np.longdouble),
    "objects": lambda array: array.astype(object),
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array[..., ::-1], 2, axis=-1)[..., ::-2],
    "big-endian": lambda array: array.astype(">f8"),
    "unaligned": lambda a: np.frombuffer(b"\0" + a.tobytes(), offset=1).reshape(a.shape),
    "masked": np.ma.array,
    "pandas": as_pandas,
}


@pytest.fixture(params=HOLDERS)
def as_held(request):
    """Turns a float array of small whole numbers into one of the forms in which users hold it."""
    return HOLDERS[request.param]
