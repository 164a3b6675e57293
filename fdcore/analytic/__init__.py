"""Rates, coverage and cell statistics by stochastic geometry. See docs/analysis.md."""

from fdcore.analytic.cells import association_distance_cdf, cell_loads, non_void_probabilities, tier_shares
from fdcore.analytic.methods import bound

__all__ = ["association_distance_cdf", "bound", "cell_loads", "non_void_probabilities", "tier_shares"]
