"""Delay kernels. Each has mass 1 over the age s >= 0 of the past."""

from .models._kernels import Density, Exponential, Gamma, Kernel, Lag, Mixture, Uniform

__all__ = ["Density", "Exponential", "Gamma", "Kernel", "Lag", "Mixture", "Uniform"]
