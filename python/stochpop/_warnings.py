"""The two kinds of trouble that a run reports."""

from __future__ import annotations

import sys
import warnings
from types import FrameType


class PathFailureWarning(RuntimeWarning):
    """Some paths overflowed, became NaN or turned negative; see `Run.failed`, (n_paths,)."""


class StepSizeWarning(RuntimeWarning):
    """The step was too large for the drift that a path met, so results may be wrong."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside this package, however deep the call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
