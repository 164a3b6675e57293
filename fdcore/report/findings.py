"""What a scenario's tables say, in a few sentences."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from fdcore.network import LINKS
from fdcore.report.comparisons import comparisons, trend
from fdcore.report.decoupling import uplink_over_coupled
from fdcore.report.results import Results, best_method
from fdcore.report.sources import DUPLEX_SOURCES, SOURCES
from fdcore.report.traffic import traffic_findings
from fdcore.report.wording import (
    capital,
    changes,
    count,
    estimate,
    listing,
    name,
    number,
    percent,
    percentile,
    percents,
    span,
)
from fdcore.sweep.tasks import columns
from fdcore.sweep.tasks.columns import Table

_MOST_CASES = 8  # that are told one by one
_WORTH_MENDING = 0.2  # a smaller share of interference plus noise costs under 1 dB
_LEAST_USABLE_SINR_DB = -20  # about where the most robust cellular modes end
_LEVEL = 0.02  # places whose rates differ by a smaller share count as level

Teller = Callable[[Results, pd.DataFrame], Iterator[str]]


def findings(results: Results) -> list[str]:
    return [text for table, tell in _TELLERS if table in results for text in tell(results, results[table])]


def _each_case(tell: Teller) -> Teller:
    """A range over all cases would hide what the cases are there to compare."""

    def told(results: Results, frame: pd.DataFrame) -> Iterator[str]:
        if not 1 < len(results.scenario.cases) <= _MOST_CASES:
            return tell(results, frame)
        return (
            f"{case}. {' '.join(tell(results, rows))}" for case, rows in frame.groupby("case", sort=False)
        )

    return told


def _best_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["method"] == best_method(frame)]


def _by_link(rows: pd.DataFrame, column: str, show: "Callable[[pd.Series[float]], str]") -> str:
    return listing([f"{show(rows.loc[rows['link'] == link, column])} in the {name(link)}" for link in LINKS])


def _rate_comparisons(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    paired = results.frames.get(columns.RATE_RATIOS.name)
    return comparisons(results, _best_rows(frame), "mean rate", paired)


def _rates(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    yield trend(results, _best_rows(frame), "rate", "mean rate", results.rate)


def _accuracy(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    is_truth = frame["method"] == "montecarlo"
    both = frame[~is_truth].merge(frame[is_truth], on=["point", "link"], suffixes=("", "_true"))
    errors = (both["rate"] / both["rate_true"] - 1).groupby(both["method"], sort=False)
    if parts := [f"the {name(other)} differs by {changes(values)}" for other, values in errors]:
        yield f"From the simulated mean rates, {listing(parts)}."


def _decoupling_gain(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    if (gains := uplink_over_coupled(results)) is not None:
        for rule, rows in gains.groupby("association", sort=False):
            ratios = rows.groupby("statistic", sort=False)["ratio"]
            parts = [f"{changes(values - 1)} in its {statistic}" for statistic, values in ratios]
            yield f"Against coupled association, {name(rule)} changes the uplink's rate by {listing(parts)}."


def _percentiles(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    level = frame["percentile"].min()
    rows = _best_rows(frame[frame["percentile"] == level])
    yield from comparisons(results, rows, percentile(level))
    yield trend(results, rows, "rate", percentile(level), results.rate)
    for link, sinrs in rows[rows["rate"] > 0].groupby("link", sort=False)["sinr_db"]:
        if sinrs.max() < _LEAST_USABLE_SINR_DB:
            yield (
                f"The SINR at the {name(link)}'s {percentile(level)} is {span(sinrs.round())} dB, so those "
                "users are in effect out of coverage. Task link_budget shows why."
            )


def _coverage(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    threshold = min(frame["threshold_db"].unique(), key=abs)
    rows = _best_rows(frame[frame["threshold_db"] == threshold])
    yield trend(results, rows, "coverage", f"coverage at {number(threshold)} dB", percent)


def _decoupling(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    if (shares := _best_rows(frame)["share"]).gt(0).any():
        yield f"{percents(shares)} of users are decoupled."


def _best_fraction(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    for traffic, rows in frame.groupby("traffic", sort=False):
        full, best = (changes(rows[key] / rows["half_duplex"] - 1) for key in ("full_duplex", "scheduled"))
        yield (
            f"Under {name(traffic)}-heavy traffic, against 75/25 half duplex, pure full duplex changes the "
            f"sum rate by {full}, and opportunistic scheduling at its best (ν* = "
            f"{span(rows['nu_star'].round(2))}) by {best}."
        )


def _measured(frame: pd.DataFrame, column: str) -> str:
    """A column's range, or its one simulated value with the interval."""
    width = frame[f"{column}_ci95"]
    is_one = len(frame) == 1 and 0 < width.iloc[0] < math.inf
    return estimate(frame[column].iloc[0], width.iloc[0]) if is_one else span(frame[column])


def _break_even(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    kept = listing([f"the {name(link)} keeps {percents(frame[f'gain_{link}'])}" for link in LINKS])
    yield (
        f"As configured, full duplex carries {_measured(frame, 'gain')} times what synchronous TDD does: "
        f"{kept} of the rate in a TDD slot."
    )
    texts = {
        "crosses": f"it breaks even with {_measured(frame, 'cancellation_db')} dB of cancellation at the BS",
        "never": "it loses to TDD however well the BS cancels",
        "always": "it beats TDD with no cancellation at the BS",
    }
    for outcome, rows in frame.groupby("outcome", sort=False):
        where = f"at {len(rows):,} of {count(len(frame), 'point')} " if len(rows) < len(frame) else ""
        yield capital(f"{where}{texts[str(outcome)]}.")
    if unsure := int((frame["gain_perfect"] - 1).abs().le(frame["gain_perfect_ci95"]).sum()):
        where = f"at {count(unsure, 'point')} " if len(frame) > 1 else ""
        yield capital(
            f"{where}even perfect cancellation is within its interval of TDD, so that is undecided."
        )


def _interference(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    """Each link's largest source. The one to mend first is the largest of those that TDD does not have."""
    shares = frame.groupby(["link", "slot", "source"], sort=False)["share"]
    means, ranges, parts = shares.mean(), shares.agg(percents), []
    for link, slot, source in means.groupby(["link", "slot"], sort=False).idxmax():
        where = f" of {slot} slots" * (frame["slot"].nunique() > 1)
        parts.append(f"{SOURCES[source].title} in the {name(link)}{where} ({ranges[link, slot, source]})")
    yield f"The largest part of interference plus noise is {listing(parts)}."
    of_duplex = means[means.index.isin(DUPLEX_SOURCES, "source") & (means >= _WORTH_MENDING)]
    link, _, source = (of_duplex if len(of_duplex) else means).nlargest(1).index[0]
    yield f"Mend the {name(link)}'s {SOURCES[source].title} first: {SOURCES[source].remedies[link]}."


def _stability(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    decided = frame[frame["verdict"] != "undecided"]
    agreeing = int(decided["verdict"].eq(decided["predicted"]).sum())
    undecided = f"; {len(frame) - len(decided):,} more are undecided" if len(decided) < len(frame) else ""
    verdicts = count(len(decided), "verdict")
    yield f"On one link, {agreeing:,} of {verdicts} agree with the predicted regions{undecided}."
    shares = frame["verdict"].eq("stable").astype(float).groupby(frame["policy"], sort=False).mean()
    yield f"The share of the loads that one link keeps stable is {_ranking(shares)}."


def _network_queues(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    shares = frame.groupby("policy", sort=False)["stable_share"].mean()
    yield f"In the network, over all loads and both links, the share of stable queues is {_ranking(shares)}."


def _network_capacity(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    single = frame["single_link_ul"] + frame["single_link_dl"]
    share = (frame["arrival_ul"] + frame["arrival_dl"]) / single.where(single > 0)
    for link, shares in share.dropna().groupby(frame["link"], sort=False):
        yield f"90% of the network's {name(link)}s are stable at {percents(shares)} of one link's limit."


def _ranking(shares: "pd.Series[float]") -> str:
    ranked = shares.sort_values(ascending=False, kind="stable")
    return listing([f"{percent(share)} under {name(policy)}" for policy, share in ranked.items()])


def _drop(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    text = f"Of {len(frame):,} BSs dropped, {percent(frame['void_dl'].mean())} have no downlink user"
    if columns.DROP_USERS in results:
        users = results[columns.DROP_USERS]
        decoupled = (users["station_dl"] - users["station_ul"]).abs().gt(0).mean()
        text += f"; of {count(len(users), 'user')}, {percent(decoupled)} are decoupled"
    yield text + "."


def _map(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    compared = frame[frame["ratio"].notna() & (frame["case"] != results.scenario.cases[0])]
    if compared.empty:
        tails = frame.groupby("link")["rate"].quantile(np.array([0.05, 0.95])).reset_index()
        yield f"Nine places in ten have a mean rate of {_by_link(tails, 'rate', results.rates)}."
    for case, rows in list(compared.groupby("case", sort=False))[:_MOST_CASES]:
        parts = [
            f"in the {name(link)} it is better at {percent((ratios > 1 + _LEVEL).mean())} of the places and "
            f"worse at {percent((ratios < 1 - _LEVEL).mean())}"
            for link, ratios in rows.groupby("link", sort=False)["ratio"]
        ]
        yield (
            f"On the map, {case} against {results.scenario.cases[0]}: {'; '.join(parts)}. A difference under "
            f"{_LEVEL:.0%} does not count."
        )


_TELLERS: list[tuple[Table, Teller]] = [
    (columns.FILE_TRAFFIC, traffic_findings),
    (columns.PERCENTILES, _decoupling_gain),
    (columns.RATES, _rate_comparisons),
    (columns.BREAK_EVEN, _each_case(_break_even)),
    (columns.RATES, _rates),
    (columns.RATES, _accuracy),
    (columns.PERCENTILES, _percentiles),
    (columns.COVERAGE, _coverage),
    (columns.DECOUPLING, _decoupling),
    (columns.INTERFERENCE, _each_case(_interference)),
    (columns.NETWORK_QUEUES, _each_case(_network_queues)),
    (columns.NETWORK_CAPACITY, _network_capacity),
    (columns.STABILITY, _stability),
    (columns.BEST_FRACTION, _each_case(_best_fraction)),
    (columns.MAP, _map),
    (columns.DROP_STATIONS, _drop),
]
