"""Plots. Each function takes a result and optional Matplotlib axes, and returns the axes.

Matplotlib loads on first use, and its settings and backend are left alone.
"""

from ._invasion_graph import invasion_graph
from ._laws import densities, distances
from ._phases import phase_diagram
from ._runs import _overview as _overview
from ._runs import bands, extinction_curves, paths, running_averages

__all__ = [
    "bands",
    "densities",
    "distances",
    "extinction_curves",
    "invasion_graph",
    "paths",
    "phase_diagram",
    "running_averages",
]
