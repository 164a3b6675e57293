"""When to stop. Drops come in batches of fixed sizes; a result is the shortest run that is precise enough."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fdcore.network import Estimate


@dataclass(frozen=True)
class Schedule:
    """Batches start at `smallest` drops, and grow to a sixteenth of the run so far.

    So a long run has few batches, yet its last one neither overshoots far nor leaves other cores idle long.
    """

    smallest: int
    largest: int
    least_batches: int = 2  # with fewer drops, a lucky small variance would stop a run too early

    def drops(self, batch: int) -> range:
        """The numbers of the drops in a batch."""
        first, size = 0, self.smallest
        while batch and size < self.largest:
            first += size
            size = min(max(first // 16, self.smallest), self.largest)
            batch -= 1
        return range(first + batch * size, first + (batch + 1) * size)

    def batches_for(self, drops: float) -> int:
        """How many batches hold at least that many drops."""
        count = self.least_batches
        while (last := self.drops(count - 1)).stop < drops:
            count += math.ceil((drops - last.stop) / self.largest) if len(last) == self.largest else 1
        return count


@dataclass(frozen=True)
class Goal:
    """Stop when each mean's half-width is within `precision` of it or below `floor`, or at `max_samples`."""

    precision: float
    floor: float
    max_samples: float

    def __post_init__(self) -> None:
        if not (self.precision >= 0 and self.floor >= 0 and self.precision + self.floor > 0):
            raise ValueError(f"precision is {self.precision} and floor {self.floor}; one must be positive")

    def shortfall(self, estimates: Iterable[Estimate]) -> float:
        """The factor by which the drops must grow; at most 1 once the precision is met."""
        allowed = ((e.ci95, max(self.precision * abs(e.mean), self.floor, 1e-150)) for e in estimates)
        return max(min(width / limit, 1e6) ** 2 for width, limit in allowed)

    def growth(self, estimates: Iterable[Estimate], samples: float) -> float:
        """The shortfall, held to what the cap on samples leaves."""
        return min(self.shortfall(estimates), self.max_samples / max(samples, 1))
