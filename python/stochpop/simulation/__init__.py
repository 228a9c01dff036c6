"""Simulation: from a user's arguments to a job for the core, and from its output to a `Run`."""

from ._run import Run, load
from ._simulate import simulate

__all__ = ["Run", "load", "simulate"]
