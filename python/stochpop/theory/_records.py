"""The small immutable records that an analysis is made of."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assumption:
    """A hypothesis of a theorem, and whether a model meets it.

    `holds` is True, False, or None where it could be neither shown nor refuted. `detail` gives
    the evidence in a phrase.
    """

    name: str
    holds: bool | None
    detail: str
