"""Five published models, their 32 worked examples, and their theorems for any parameters.

Start from `example(name)`, and change its numbers with `dataclasses.replace`.
"""

from ._examples import example, names
from ._holling_two_prey import HollingTwoPrey
from ._independent_two_prey import IndependentTwoPrey
from ._levy_two_prey import LevyTwoPrey
from ._memory_two_prey import MemoryTwoPrey
from ._report import TheoremReport
from ._switching_food_chain import SwitchingFoodChain

__all__ = [
    "HollingTwoPrey",
    "IndependentTwoPrey",
    "LevyTwoPrey",
    "MemoryTwoPrey",
    "SwitchingFoodChain",
    "TheoremReport",
    "example",
    "names",
]
