"""Differentiate by the chain rule, one node at a time.

SymPy supplies the derivative of each function. It never sees a whole expression, where its time
would have no bound, and it is not even imported for sums, products and constant powers.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

from ._graph import Graph, Node, walk


def derivatives(
    graph: Graph, roots: Iterable[Node], variable: Node, scale: Node
) -> dict[Node, Node]:
    """`scale` times the derivative by `variable`, of each root and part of one that reads it."""
    slopes = {variable: scale}
    for node in walk(roots, lambda node: node.variables & variable.variables):
        if node.parts and node.variables & variable.variables:
            graph.spend(len(node.parts))
            slopes[node] = graph.sum(
                _through(graph, node, position, slopes[part])
                for position, part in enumerate(node.parts)
                if part in slopes
            )
    return slopes


def _through(graph: Graph, node: Node, position: int, slope: Node) -> Node:
    """The change of `node` that comes from the change `slope` of one of its parts."""
    if node.kind == "sum":
        return slope
    if node.kind == "product":
        factors = node.factors
        base, exponent = factors[position]
        factors[position] = (base, exponent - 1)
        return graph.product([*factors, (graph.number(exponent), 1.0), (slope, 1.0)])
    if node.kind == "pow" and position == 0:
        base, power = node.parts
        # x*d(x**theta)/dx must be theta*x**theta: x*x**(theta - 1) is NaN at 0 if theta < 1.
        relative = graph.product([(slope, 1.0), (base, -1.0)])
        if _divisors(relative) <= _divisors(slope):
            return graph.times(power, node, relative)
        return graph.times(power, graph.power(base, graph.sum([power, graph.number(-1)])), slope)
    partial = _partial(node.kind, len(node.parts), position)
    return graph.times(_from_sympy(graph, partial, node.parts), slope)


def _divisors(node: Node) -> set[Node]:
    return {base for base, exponent in node.factors if exponent < 0 and not base.constant}


@cache
def _partial(name: str, arity: int, position: int) -> Any:
    """A partial derivative of a function, in symbols named by the positions of its arguments."""
    import sympy

    function = getattr(sympy, name, None) or getattr(sympy, name.capitalize())
    arguments = [sympy.Symbol(str(i), real=True) for i in range(arity)]
    return function(*arguments).diff(arguments[position])


def _from_sympy(graph: Graph, expression: Any, arguments: tuple[Node, ...]) -> Node:
    if expression.is_Symbol:
        return arguments[int(expression.name)]
    if expression.is_Number:
        return graph.number(float(expression))
    parts = [_from_sympy(graph, part, arguments) for part in expression.args]
    match name := type(expression).__name__:
        case "Add":
            return graph.sum(parts)
        case "Mul":
            return graph.times(*parts)
        case "Pow":
            return graph.power(*parts)
        case "Heaviside":
            step = graph.sum([graph.one, graph.call("sign", parts[:1])])
            return graph.times(graph.number(0.5), step)
        case _:
            return graph.call(name, parts)
