"""What the theory predicts for a model, and how that compares with simulation."""

from ._analysis import Analysis
from ._analyze import analyze
from ._records import Assumption, Community

__all__ = ["Analysis", "Assumption", "Community", "analyze"]
