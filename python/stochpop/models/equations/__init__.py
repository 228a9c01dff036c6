"""Models typed as equations.

Text becomes tokens (`_tokens`), syntax trees (`_parser`), one shared graph of expressions
(`_meaning`, `_graph`), drift and noise per variable (`_system`, `_milstein`), and at last the
instructions that the core interprets (`_instructions`, `_tape`). No step runs the text as Python.
"""

from ._equations import Equations

__all__ = ["Equations"]
