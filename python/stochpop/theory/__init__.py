"""What the theory predicts for a model, and how that compares with simulation."""

from ._analysis import Analysis
from ._analyze import analyze
from ._records import Assumption, Community
from ._verification import Verification
from ._verify import verify

__all__ = ["Analysis", "Assumption", "Community", "Verification", "analyze", "verify"]
