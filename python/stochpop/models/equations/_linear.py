"""See through sums and constant factors, to read a lag or a Lotka–Volterra coefficient."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

from ._graph import Node, walk

Weight = TypeVar("Weight")


def linear_form(
    root: Node,
    one: Weight,
    scale: Callable[[Weight, Node], Weight],
    add: Callable[[list[Weight]], Weight],
) -> tuple[Weight, dict[Node, Weight]]:
    """Write `root` as an offset plus weighted nodes that are neither sums nor multiples.

    Weights may be nodes or numbers: `scale` multiplies one by a constant node, and `add` sums some.
    """
    shares: dict[Node, list[Weight]] = defaultdict(list, {root: [one]})
    offsets, weights = [], {}
    for node in reversed(walk([root], _is_linear)):
        if node not in shares:  # met only as a coefficient
            continue
        weight = add(shares[node])
        if node.constant:
            offsets.append(scale(weight, node))
        elif not _is_linear(node):
            weights[node] = weight
        elif node.kind == "sum":
            for term in node.parts:
                shares[term].append(weight)
        else:
            coefficient, factor = node.parts
            shares[factor].append(scale(weight, coefficient))
    return add(offsets), weights


def _is_linear(node: Node) -> bool:
    multiple = node.kind == "product" and node.detail == (1, 1) and node.parts[0].constant
    return not node.constant and (multiple or node.kind == "sum")
