"""The analytic methods, for both links of a network."""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fdcore.analytic.link_model import LinkModel
from fdcore.analytic.paper_bound import Bound
from fdcore.analytic.refinement import Refined
from fdcore.analytic.sinr_distribution import SinrLaw
from fdcore.network import LINKS, FloatArray, Network, PerLink

Method = Literal["bound", "refined"]
_MODELS: dict[str, type[LinkModel]] = {"bound": Bound, "refined": Refined}


def bound(network: Network) -> PerLink[float]:
    """Mean rates in nats/s/Hz by the paper's Proposition 1. It can be far from the truth in the uplink."""
    return PerLink(*(Bound(network, link).rate() for link in LINKS))


def refined(network: Network) -> PerLink[float]:
    """Mean rates in nats/s/Hz, allowing for the empty disc, the user's own cell and correlated voids.

    Once a network is done, others that differ from it only in ν, ε and noise are cheap.
    """
    return PerLink(*(Refined(network, link).rate() for link in LINKS))


@lru_cache(maxsize=4)
def _laws(network: Network, method: str) -> PerLink[SinrLaw]:
    """Cached, since coverage and percentiles are mostly asked for together."""
    if method not in _MODELS:
        raise ValueError(f"method is {method!r}; it must be {' or '.join(_MODELS)}")
    return PerLink(*(SinrLaw(_MODELS[method](network, link)) for link in LINKS))


def coverage(network: Network, thresholds: ArrayLike, method: Method = "bound") -> PerLink[FloatArray]:
    """P(SINR > threshold) for the typical user, in the shape of `thresholds`, which are linear ratios."""
    values = np.asarray(thresholds, dtype=np.float64)
    if not (values >= 0).all():
        raise ValueError(f"thresholds are {values}; each must be a linear ratio, zero or positive, not dB")
    with np.errstate(divide="ignore"):
        logs = np.log(values)
    return PerLink(*(law.coverage(logs) for law in _laws(network, method)))


def percentiles(network: Network, percents: ArrayLike, method: Method = "bound") -> PerLink[FloatArray]:
    """Percentiles of ln(1 + SINR) in nats/s/Hz, in the shape of `percents`. The 5th is the cell edge."""
    values = np.asarray(percents, dtype=np.float64)
    if not ((values > 0) & (values < 100)).all():
        raise ValueError(f"percents are {values}; each must be above 0 and below 100")
    return PerLink(*(law.rate_quantiles(values / 100) for law in _laws(network, method)))
