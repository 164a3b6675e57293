"""The chance that two nodes see each other, against the ground distance x that lies outdoors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fdcore.network.checks import require_not_negative, require_positive, require_share
from fdcore.network.types import FloatArray


class LosProbability(ABC):
    @abstractmethod
    def at(self, x: FloatArray, own: FloatArray | float = 0.0) -> FloatArray:
        """The chance at x > 0 metres. `own` is the chance that the law would have without this form."""


@dataclass(frozen=True)
class Constant(LosProbability):
    share: float

    def __post_init__(self) -> None:
        require_share(self, "share")

    def at(self, x: FloatArray, own: FloatArray | float = 0.0) -> FloatArray:
        return np.full_like(x, self.share)


@dataclass(frozen=True, kw_only=True)
class Decaying(LosProbability):
    """min(near/x, 1)·(1 − e^(−x/decay)) + e^(−x/decay), the form of 3GPP TR 38.901, 7.4.2."""

    near: float = 0.0
    decay: float

    def __post_init__(self) -> None:
        require_not_negative(self, "near")
        require_positive(self, "decay")

    def at(self, x: FloatArray, own: FloatArray | float = 0.0) -> FloatArray:
        clear = np.exp(-x / self.decay)
        return np.asarray(np.minimum(self.near / x, 1) * (1 - clear) + clear)


@dataclass(frozen=True, kw_only=True)
class Within(LosProbability):
    """`share` up to a distance, and beyond it the law's own chance."""

    within: float
    share: float = 1.0

    def __post_init__(self) -> None:
        require_positive(self, "within")
        require_share(self, "share")

    def at(self, x: FloatArray, own: FloatArray | float = 0.0) -> FloatArray:
        return np.where(x <= self.within, self.share, own)


@dataclass(frozen=True)
class Pico(LosProbability):
    """0.5 − min(0.5, 5e^(−156/x)) + min(0.5, 5e^(−x/30)), after 3GPP TR 36.828."""

    def at(self, x: FloatArray, own: FloatArray | float = 0.0) -> FloatArray:
        return np.asarray(0.5 - np.minimum(0.5, 5 * np.exp(-156 / x)) + np.minimum(0.5, 5 * np.exp(-x / 30)))


NAMED_PROBABILITIES: dict[str, LosProbability] = {"pico": Pico()}
