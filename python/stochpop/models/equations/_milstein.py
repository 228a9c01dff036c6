"""The Milstein corrections, with all cross terms:

    H_ijk = sum_l g_lj s_l d(g_ik)/d(x_l)

Here g is per capita and s_l = x_l for a population; otherwise s_l = 1. The past counts as constant.
The core multiplies H_ijk by the iterated integral that has dW_j inside and dW_k outside.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ._derivatives import derivatives
from ._graph import Graph, Node


def corrections(
    graph: Graph,
    variables: Sequence[Node],
    populations: Sequence[bool],
    noise: dict[tuple[int, int], Node],
) -> dict[tuple[int, int, int], Node]:
    """The H_ijk that are not identically zero, from the g_ik in `noise`."""
    noises_of = defaultdict(list)
    for (i, j), amplitude in noise.items():
        noises_of[i].append((j, amplitude))
    varying = {place: node for place, node in noise.items() if node.variables}
    terms = defaultdict(list)
    for moved, amplitudes in noises_of.items():
        variable = variables[moved]
        scale = variable if populations[moved] else graph.one
        graph.spend(len(varying) // 8)  # a mere look at each
        readers = {p: node for p, node in varying.items() if node.variables & variable.variables}
        slopes = derivatives(graph, readers.values(), variable, scale)
        for (i, k), node in readers.items():
            for j, amplitude in amplitudes:
                terms[i, j, k].append(graph.times(amplitude, slopes[node]))
    sums = {place: graph.sum(terms[place]) for place in sorted(terms)}
    return {place: node for place, node in sums.items() if node is not graph.zero}
