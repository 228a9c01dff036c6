"""Questions that take many paths or many models: laws, attractivity, sweeps and phase diagrams."""

from ._attractivity import Attractivity, attractivity
from ._phase_diagram import PhaseDiagram, phase_diagram
from ._stationary import StationaryLaw, stationary
from ._sweep import sweep

__all__ = [
    "Attractivity",
    "PhaseDiagram",
    "StationaryLaw",
    "attractivity",
    "phase_diagram",
    "stationary",
    "sweep",
]
