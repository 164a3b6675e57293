"""The claims about the paper's formulas."""

from collections.abc import Iterable, Iterator

from fdcore.network import LINKS, Network
from fdcore.network.identity import fingerprints
from fdcore.report.claims.evidence import Evidence, Reading, duplex_mode, on_link, setting_of
from fdcore.report.claims.verdicts import Check, Claim, Test
from fdcore.report.conditions import Setting
from fdcore.sweep.tasks.columns import CELLS

_NON_VOID_TOLERANCE = 0.02
_TIGHT = 0.05
_EXACT = 0.005
_FULL_LOAD = 0.999  # the least non-void share of any tier

_BOTH = "a scenario with the tasks bound and montecarlo"
_ERROR = "the bound's error"


def non_void_formula(evidence: Evidence) -> Claim:
    checks: dict[object, Check] = {}
    for results, network, rows in evidence.points(CELLS):
        pairs = rows[rows["method"] == "montecarlo"].merge(
            rows[rows["method"] == "bound"], on=["link", "tier"]
        )
        pairs = pairs.assign(error=pairs["non_void_y"] - pairs["non_void_x"]).dropna(subset="error")
        geometry = fingerprints(network)[0]
        for row in pairs.to_dict("records"):
            error = Reading(row["error"], row["non_void_ci95_x"], results.scenario.name, row["converged_x"])
            setting = setting_of(network, f"for {row['tier']} BSs", on_link(row["link"]))
            checks.setdefault((geometry, setting.words), error.within(_NON_VOID_TOLERANCE, setting))
    return Claim(
        "The formula for the share of non-void base stations (Lemma 2) is accurate.",
        f"For each network, tier and link, the formula is within {100 * _NON_VOID_TOLERANCE:g} percentage "
        "points of the simulated share.",
        _BOTH,
        [Test("the formula less the simulated share", list(checks.values()))],
    )


def _errors(
    evidence: Evidence, networks: Iterable[Network], method: str = "bound", truth: str = "montecarlo"
) -> Iterator[tuple[Reading, Setting]]:
    for network in networks:
        rates = evidence.rates.of(network)
        for link in LINKS:
            if (method, link) in rates and (truth, link) in rates:
                yield (
                    rates[method, link].over(rates[truth, link]),
                    setting_of(network, on_link(link), *duplex_mode(network)),
                )


def lower_bound(evidence: Evidence) -> Claim:
    checks = [error.below(0, setting) for error, setting in _errors(evidence, evidence.rates)]
    return Claim(
        "Proposition 1 is a lower bound on each link's rate.",
        "For each network and link, the bound does not exceed the simulated rate by more than the interval.",
        _BOTH,
        [Test(_ERROR, checks, presumed=True)],
    )


def tightness(evidence: Evidence) -> Claim:
    bound, refined = (
        [error.within(_TIGHT, setting) for error, setting in _errors(evidence, evidence.rates, method)]
        for method in ("bound", "refined")
    )
    return Claim(
        "The bound is tight.",
        f"For each network and link, the bound is within {_TIGHT:.0%} of the simulated rate.",
        _BOTH,
        [Test(_ERROR, bound)],
        [Test("the error of the refined analysis", refined)],
    )


def full_load(evidence: Evidence) -> Claim:
    loaded = {
        fingerprints(network)[0]
        for _, network, rows in evidence.points(CELLS)
        if rows.loc[rows["method"] == "bound", "non_void"].min() >= _FULL_LOAD
    }
    networks = [network for network in evidence.rates if fingerprints(network)[0] in loaded]
    physical, idealized = (
        [error.within(_EXACT, setting) for error, setting in _errors(evidence, networks, truth=truth)]
        for truth in ("montecarlo", "montecarlo_idealized")
    )
    return Claim(
        "The bound is exact at full load.",
        f"Wherever {_FULL_LOAD:.1%} of each tier's BSs have users, the bound is within {_EXACT:.1%} of "
        "the simulated rate, give or take the interval.",
        f"{_BOTH}, at some 60 users a BS",
        [Test(_ERROR, physical, presumed=True)],
        [
            Test(
                "the bound's error against a simulation of the paper's own assumptions",
                idealized,
                presumed=True,
            )
        ],
    )
