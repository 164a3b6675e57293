"""Tasks that turn a family of rates into an answer: the rate regions, and the break-even cancellation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fdcore.network import LINKS, FloatArray
from fdcore.network.identity import canonical
from fdcore.scheduling import break_even, regions
from fdcore.sweep.tasks.base import Lookup, Rates, Request, Row, pack, unpack
from fdcore.sweep.tasks.columns import BEST_FRACTION, BREAK_EVEN, DUPLEX_GAIN, REGIONS, SUM_RATES
from fdcore.sweep.tasks.rates import BuiltOnRates
from fdcore.sweep.tasks.units import Unit

_FRACTIONS = np.arange(21) / 20
_OUTCOMES = ("crosses", "never", "always")


class RateRegions(BuiltOnRates):
    name = "regions"
    stage = "regions"

    def units(self, request: Request) -> list[Unit]:
        return [self.unit(request.network, needs=self.needs(request, regions.networks(request.network)))]

    def seconds(self, group: Sequence[Unit]) -> float:
        return 0.02 * len(group)

    def compute(self, units: Sequence[Unit], batch: int, rates: Sequence[Rates]) -> list[FloatArray]:
        return [self._record(regions.Regions.from_rates(needed)) for needed in rates]

    def _record(self, found: regions.Regions) -> FloatArray:
        curves = [[found.sum_rate(link, _FRACTIONS, kind) for kind in (False, True)] for link in LINKS]
        pure = sum(found.rates_at(1.0))
        best = [
            [*found.best_fraction(link), *found.best_fraction(link, True), found.time_shared(link), pure]
            for link in LINKS
        ]
        return pack(curves, best, *map(found.boundary, regions.REGIONS))

    def rows(self, request: Request, units: Sequence[Unit], record: Lookup) -> Iterator[Row]:
        [unit] = units
        curves, best, *boundaries = unpack(record(unit))
        for name, boundary in zip(regions.REGIONS, boundaries, strict=True):
            yield from ((REGIONS, (name, *vertex)) for vertex in boundary.reshape(-1, 2).tolist())
        converged = self.needs_converged(unit, record)
        for link, curve, optimum in zip(LINKS, curves.reshape(2, 2, -1), best.reshape(2, -1), strict=True):
            yield from ((SUM_RATES, (link, *row)) for row in zip(_FRACTIONS, *curve, strict=True))
            yield BEST_FRACTION, (link, unit.needs[0].task, *optimum, converged)


class BreakEven(BuiltOnRates):
    name = "break_even"
    stage = "regions"

    def units(self, request: Request) -> list[Unit]:
        networks = break_even.networks(canonical(request.network))
        return [self.unit(request.network, needs=self.needs(request, networks))]

    def seconds(self, group: Sequence[Unit]) -> float:
        return 0.005 * len(group)

    def compute(self, units: Sequence[Unit], batch: int, rates: Sequence[Rates]) -> list[FloatArray]:
        records = []
        for unit, needed in zip(units, rates, strict=True):
            found = break_even.break_even(canonical(unit.network), needed)
            crossing = math.nan if found.cancellation_db is None else found.cancellation_db
            answer = found.gain, crossing, _OUTCOMES.index(found.outcome)
            records.append(pack(answer, found.curve_db, found.curve_gain))
        return records

    def rows(self, request: Request, units: Sequence[Unit], record: Lookup) -> Iterator[Row]:
        [unit] = units
        (gain, crossing, outcome), *curve = unpack(record(unit))
        converged = self.needs_converged(unit, record)
        yield BREAK_EVEN, (unit.needs[0].task, gain, crossing, _OUTCOMES[int(outcome)], converged)
        yield from ((DUPLEX_GAIN, row) for row in zip(*curve, strict=True))
