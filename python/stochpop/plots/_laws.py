"""Plots of stationary densities and of attractivity."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..studies import Attractivity, StationaryLaw
from ._runs import draw_bands
from ._style import Selection, axes, check_kind, chosen, colour, key_line, legend, line_style

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


def densities(law: StationaryLaw, ax: Axes | None = None, *, species: Selection = None) -> Axes:
    """The stationary density of each species. One that has none is named so in the legend."""
    check_kind("law", law, StationaryLaw, "stationary")
    indices = chosen(species, law.species)
    ax = axes(ax, "abundance", "stationary density")
    entries: list[tuple[Artist, str]] = []
    for i in indices:
        name, density = law.species[i], law.density[i]
        if not np.isfinite(density).all():
            reason = "dying out" if law.dying[i] else "no law"
            entries.append((key_line(linestyle=""), f"{name} ({reason})"))
            continue
        centres = (law.edges[i, 1:] + law.edges[i, :-1]) / 2
        ax.fill_between(centres, density, color=colour(i), alpha=0.15, linewidth=0)
        (line,) = ax.plot(centres, density, **line_style(i))
        entries.append((line, f"{name} (still drifting)" if law.drifting[i] else name))
    ax.set_ylim(bottom=0, auto=None)
    legend(ax, entries)
    return ax


def distances(result: Attractivity, ax: Axes | None = None, *, species: Selection = None) -> Axes:
    """The mean distance between two solutions, within two standard errors, on a log scale."""
    check_kind("result", result, Attractivity, "attractivity")
    indices = chosen(species, result.species)
    ax = axes(ax, "time", "mean distance between the two solutions")
    middle, spread = result.distance, 2 * result.distance_error
    curves = middle - spread, middle, middle + spread
    legend(ax, draw_bands(ax, result.t, curves, indices, result.species))
    if (middle[:, indices] > 0).any():
        ax.set_yscale("log", nonpositive="mask")
    return ax
