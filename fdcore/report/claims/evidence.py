"""A run's results, looked up by the physics of their networks and never by a name."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fdcore.network import Network
from fdcore.network.identity import fingerprints
from fdcore.report.claims.verdicts import Check
from fdcore.report.conditions import Level, Setting
from fdcore.report.results import Results
from fdcore.report.wording import METHODS, name, number
from fdcore.sweep.tasks.columns import PERCENTILES, RATES, Table

Key = tuple[str, str]
CELL_EDGE = 5  # per cent


@dataclass(frozen=True)
class Reading:
    """A value and its 95% half-width, which is 0 if it is analytic."""

    mean: float
    ci95: float
    scenario: str
    converged: bool = True

    def __add__(self, other: "Reading") -> "Reading":
        """Two links of one simulation may be correlated in any way, so their half-widths add."""
        both = self.converged and other.converged
        return Reading(self.mean + other.mean, self.ci95 + other.ci95, self.scenario, both)

    def over(self, other: "Reading") -> "Reading":
        """The relative excess over an independent reading."""
        both = self.converged and other.converged
        if not other.mean > 0:
            return Reading(math.nan, math.inf, self.scenario, both)
        ratio = self.mean / other.mean
        return Reading(ratio - 1, math.hypot(self.ci95, ratio * other.ci95) / other.mean, self.scenario, both)

    def above(self, least: float, setting: Setting) -> Check:
        return Check(setting, self.mean, self.mean - least, self.ci95, self.scenario, self.converged)

    def below(self, most: float, setting: Setting) -> Check:
        return replace(self.above(most, setting), margin=most - self.mean)

    def within(self, tolerance: float, setting: Setting) -> Check:
        return replace(self.above(0, setting), margin=tolerance - abs(self.mean))


class Readings:
    """One quantity for each network, method and link. Of repeats, the most precise is kept."""

    def __init__(self, sources: Sequence[tuple[Results, pd.DataFrame]]) -> None:
        self._networks: dict[Key, Network] = {}
        self._values: dict[Key, dict[tuple[str, str], Reading]] = {}
        for results, frame in sources:
            keys = {point: fingerprints(results.networks[point]) for point in frame["point"].unique()}
            self._networks |= {key: results.networks[point] for point, key in keys.items()}
            rows = frame[["point", "method", "link", "rate", "ci95", "converged"]].fillna({"ci95": 0})
            for point, method, link, rate, ci95, converged in rows.itertuples(index=False):
                values = self._values.setdefault(keys[point], {})
                if (method, link) not in values or ci95 < values[method, link].ci95:
                    values[method, link] = Reading(rate, ci95, results.scenario.name, converged)

    def __iter__(self) -> Iterator[Network]:
        return iter(self._networks.values())

    def of(self, network: Network) -> dict[tuple[str, str], Reading]:
        return self._values.get(fingerprints(network), {})

    def pair(self, one: Network, other: Network) -> dict[str, tuple[Reading, Reading]]:
        """Each link's readings for two different networks, by the best method that both have."""
        if fingerprints(one) == fingerprints(other):
            return {}
        ones, others = self.of(one), self.of(other)
        method = next((method for method in METHODS if (method, "ul") in ones.keys() & others.keys()), None)
        return {link: (ones[key], others[key]) for key in ones if key[0] == method for link in key[1:]}


@dataclass(frozen=True)
class Evidence:
    results: Sequence[Results]

    @cached_property
    def rates(self) -> Readings:
        return Readings([(results, results[RATES]) for results in self.results if RATES in results])

    @cached_property
    def cell_edge(self) -> Readings:
        frames = [(results, results[PERCENTILES]) for results in self.results if PERCENTILES in results]
        return Readings([(results, frame[frame["percentile"] == CELL_EDGE]) for results, frame in frames])

    def points(self, table: Table) -> Iterator[tuple[Results, Network, pd.DataFrame]]:
        """A table's rows, point by point."""
        for results in self.results:
            for _, rows in results[table].groupby("point") if table in results else ():
                yield results, results.networks[int(rows["point"].iloc[0])], rows


def follows(network: Network, preset: str) -> bool:
    """Whether a network's association rule is this preset, by name or spelled out."""
    return fingerprints(network) == fingerprints(replace(network, association=preset))


def setting_of(network: Network, *words: str) -> Setting:
    """The words, and the network's load and density."""
    sites = float(network.densities.sum())
    levels = {"with {} users a BS": network.users.density / sites, "with {} BSs/km²": sites * 1e6}
    return Setting(
        words, tuple(Level(text, round(value, 9), number(value)) for text, value in levels.items())
    )


def on_link(link: object) -> str:
    return f"in the {name(link)}"


def duplex_mode(network: Network) -> tuple[str, ...]:
    if network.fd_fraction == 0 and not has_self_interference(network):
        return ("in half duplex",)
    return "in full duplex", cancellation(network)


def cancellation(network: Network) -> str:
    return f"with {'imperfect' if has_self_interference(network) else 'perfect'} cancellation"


def has_self_interference(network: Network) -> bool:
    return network.self_interference.user > 0 or network.self_interference.bs > 0
