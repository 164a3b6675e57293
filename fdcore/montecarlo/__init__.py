"""Simulation of the typical user's rates: drops, Numba kernels and estimators."""

from fdcore.montecarlo.simulate import Rates, rates

__all__ = ["Rates", "rates"]
