"""The rate methods, and the base of the tasks that build on their rates."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from fdcore import analytic
from fdcore.analytic.refinement import require_in_range
from fdcore.config import Coverage
from fdcore.montecarlo.poisson.window import choose_window
from fdcore.montecarlo.simulate import SCHEDULE, simulate_drops
from fdcore.montecarlo.tally import Tally
from fdcore.network import LINKS, Estimate, FloatArray, Link, Network, PerLink
from fdcore.network.identity import canonical, drop_seed, rounded, tier_order
from fdcore.sweep.tasks.base import Lookup, Rates, Request, Row, Standing, Task, pack, unpack
from fdcore.sweep.tasks.columns import CELLS, COVERAGE, DECOUPLING, PERCENTILES, RATES
from fdcore.sweep.tasks.revisions import Revision
from fdcore.sweep.tasks.units import Unit


class RateMethod(Task):
    @abstractmethod
    def rate_unit(self, request: Request, network: Network) -> Unit:
        """The unit that holds the mean rates of `network`."""

    @abstractmethod
    def rates(self, record: FloatArray) -> PerLink[float]: ...

    def _rate_row(
        self, network: Network, link: Link, rate: Estimate, converged: bool, samples: int | None
    ) -> Row:
        return RATES, (self.name, link, rate.mean, rate.ci95, converged, samples, _mbps(network, rate.mean))

    def _cell_rows(
        self, network: Network, link: Link, shares: Sequence[Estimate], non_void: Sequence[Estimate]
    ) -> Iterator[Row]:
        """The estimates come in the canonical order of the tiers, and the rows in the config's."""
        order = tier_order(network)
        for number, tier in enumerate(network.tiers):
            share, busy = shares[order.index(number)], non_void[order.index(number)]
            load = rounded(network.users.density) * share.mean / rounded(tier.density)
            yield CELLS, (self.name, link, tier.name, share.mean, share.ci95, busy.mean, busy.ci95, load)

    def _distribution_rows(
        self, request: Request, link: Link, coverage: Sequence[Estimate], percentiles: Sequence[Estimate]
    ) -> Iterator[Row]:
        wanted = request.scenario.coverage or Coverage((), ())
        for threshold, share in zip(wanted.thresholds_db, coverage, strict=True):
            yield COVERAGE, (self.name, link, float(threshold), share.mean, share.ci95)
        for percent, rate in zip(wanted.percentiles, percentiles, strict=True):
            mbps = _mbps(request.network, rate.mean)
            yield PERCENTILES, (self.name, link, float(percent), rate.mean, rate.ci95, mbps)


def _mbps(network: Network, rate: float) -> float | None:
    return network.bandwidth and rate / math.log(2) * rounded(network.bandwidth) / 1e6


def _linear(decibels: Sequence[float]) -> FloatArray:
    return np.asarray(10 ** (np.array(decibels, dtype=np.float64) / 10))


def _exact(values: FloatArray) -> list[Estimate]:
    return [Estimate(value, math.nan) for value in values.tolist()]


class Bound(RateMethod):
    """A point has one unit for its means and cells, and one for its coverage if that is asked for."""

    name: Literal["bound", "refined"] = "bound"
    stage = "analytic"
    has_cells = True
    costs = (0.0005, 0.002, 0.05)  # seconds: a group's first unit, each further one, and coverage

    def rate_unit(self, request: Request, network: Network) -> Unit:
        return self.unit(network)

    def units(self, request: Request) -> list[Unit]:
        units = [self.unit(request.network)]
        if wanted := request.scenario.coverage:
            settings = tuple(map(rounded, wanted.thresholds_db)), tuple(map(rounded, wanted.percentiles))
            units.append(self.unit(request.network, settings=settings))
        return units

    def seconds(self, group: Sequence[Unit]) -> float:
        first, further, coverage = self.costs
        return first + len(group) * (coverage if group[0].settings else further)

    def compute(self, units: Sequence[Unit], batch: int, rates: Sequence[Rates]) -> list[FloatArray]:
        return [self._record(canonical(unit.network), *unit.settings) for unit in units]

    def _record(self, network: Network, *coverage: Sequence[float]) -> FloatArray:
        if coverage:
            thresholds_db, percents = coverage
            shares = analytic.coverage(network, _linear(thresholds_db), method=self.name)
            return pack(*shares, *analytic.percentiles(network, np.array(percents), method=self.name))
        means = list(getattr(analytic, self.name)(network))
        if not all(map(math.isfinite, means)):
            raise ArithmeticError(f"the rates came out as {means}")
        laws = (analytic.tier_shares, analytic.non_void_probabilities) if self.has_cells else ()
        return pack(means, *(law(network, link) for link in LINKS for law in laws))

    def rates(self, record: FloatArray) -> PerLink[float]:
        return PerLink(*unpack(record)[0].tolist())

    def rows(self, request: Request, units: Sequence[Unit], record: Lookup) -> Iterator[Row]:
        means, *cells = map(_exact, unpack(record(units[0])))
        for index, link in enumerate(LINKS):
            yield self._rate_row(request.network, link, means[index], True, None)
            if self.has_cells:
                yield from self._cell_rows(request.network, link, *cells[2 * index : 2 * index + 2])
            for unit in units[1:]:
                yield from self._distribution_rows(
                    request, link, *map(_exact, unpack(record(unit))[index::2])
                )


class Refined(Bound):
    name = "refined"
    has_cells = False
    costs = (0.25, 0.012, 0.6)

    def seconds(self, group: Sequence[Unit]) -> float:
        require_in_range(group[0].network)
        return super().seconds(group) * (len(group[0].network.tiers) / 2) ** 2  # `costs` are for two tiers


class MonteCarlo(RateMethod):
    """A point has one unit. With a `coverage` block it keeps the whole distribution, for any threshold."""

    name = "montecarlo"
    stage = "montecarlo"
    threaded = True
    schedule = SCHEDULE
    idealized = False

    def rate_unit(self, request: Request, network: Network, distribution: bool = False) -> Unit:
        return self.unit(network, seed=request.seed, settings=(distribution,), goal=request.goal)

    def units(self, request: Request) -> list[Unit]:
        return [self.rate_unit(request, request.network, request.scenario.coverage is not None)]

    def seconds(self, group: Sequence[Unit]) -> float:
        window = choose_window(group[0].network.geometry())
        # On typical networks ±1% takes 45,000 BSs, and each BS brings five samples.
        stations = max(
            min(4.5 / max(goal.precision, goal.floor) ** 2, goal.max_samples / 5)
            for goal in (unit.goal for unit in group)
            if goal
        )
        stations = max(stations, window.stations * SCHEDULE.drops(SCHEDULE.least_batches).start)
        neighbours = float(window.densities.sum()) * (1 + 2 * window.near) ** 2
        each = (1 + neighbours / 100) * (1e-6 + 2.5e-8 * window.arrivals / window.stations)
        return stations * each * (1 + 0.07 * len(group))

    def compute(self, units: Sequence[Unit], batch: int, rates: Sequence[Rates]) -> list[FloatArray]:
        variants, (distribution,) = [canonical(unit.network) for unit in units], units[0].settings
        seed, drops = drop_seed(variants[0], units[0].seed or 0), SCHEDULE.drops(batch)
        return simulate_drops(variants, seed, drops, idealized=self.idealized, distribution=distribution)

    def standing(self, total: FloatArray) -> Standing:
        tally = Tally(total)
        return Standing(list(tally.rates), tally.drops, tally.samples)

    def rates(self, record: FloatArray) -> PerLink[float]:
        return PerLink(*(estimate.mean for estimate in Tally(record).rates))

    def rows(self, request: Request, units: Sequence[Unit], record: Lookup) -> Iterator[Row]:
        tally, network, wanted = Tally(record(units[0])), request.network, request.scenario.coverage
        converged = self.converged(units[0], record)
        for link in LINKS:
            yield self._rate_row(network, link, tally.rates[link], converged, tally.samples)
            yield from self._cell_rows(network, link, tally.tier_shares(link), tally.non_void_shares(link))
            if wanted:
                coverage = tally.coverage(link, _linear(wanted.thresholds_db))
                percentiles = tally.percentiles(link, np.array(wanted.percentiles))
                yield from self._distribution_rows(request, link, coverage, percentiles)
        yield DECOUPLING, (self.name, tally.decoupled_share.mean, tally.decoupled_share.ci95)


class Idealized(MonteCarlo):
    name = "montecarlo_idealized"
    revisions = (Revision("the idealized simulation has changed its random draws"),)
    idealized = True


RATE_METHODS = {method.name: method for method in (Bound(), Refined(), MonteCarlo(), Idealized())}


def needed_rates(unit: Unit, record: Lookup) -> Rates:
    return [RATE_METHODS[need.task].rates(record(need)) for need in unit.needs]


class BuiltOnRates(Task):
    """A task that takes the rates of some networks from the scenario's `rates_from`."""

    def needs(self, request: Request, networks: Iterable[Network]) -> tuple[Unit, ...]:
        method = RATE_METHODS[request.scenario.rates_from[self.name]]
        return tuple(method.rate_unit(request, network) for network in networks)

    def needs_converged(self, unit: Unit, record: Lookup) -> bool:
        return all(RATE_METHODS[need.task].converged(need, record) for need in unit.needs)
