"""Laws for the size of a jump. One mark is drawn per event and shared by all species."""

from .models._marks import Discrete, LogNormal, MarkLaw, Uniform

__all__ = ["Discrete", "LogNormal", "MarkLaw", "Uniform"]
