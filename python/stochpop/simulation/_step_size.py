"""The step that `simulate` takes when none is given."""

from __future__ import annotations

import math

from .. import _native
from .._checks import Array
from ..models._base import Model


def automatic_step(model: Model, x0: Array, t_end: float = math.inf) -> float:
    """A round step from the model's time scales near `x0`, (n,) or (paths, n)."""
    return _native.automatic_step(model._core, model._environment.core, x0, t_end)
