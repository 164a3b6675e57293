"""What the tables of task `file_traffic` say, in words: which case wins, and by how much."""

from collections.abc import Iterator

import pandas as pd

from fdcore.network import LINKS
from fdcore.report.comparisons import settings_of
from fdcore.report.conditions import where
from fdcore.report.results import Results
from fdcore.report.wording import changes, estimate, listing, name, number, percents, span
from fdcore.sweep.tasks.columns import FILE_TRAFFIC_RATIOS

LOADS = ["load_dl_mbps", "load_ul_mbps"]
_STATISTICS = {"mean": "mean throughput", "p5": "5th percentile"}
_KEEPING_UP = 0.9  # a share of completed files; even with no overload, the last few are still under way


def load_text(downlink: float, uplink: float) -> str:
    return f"{number(downlink)} down, {number(uplink)} up Mbit/s"


def traffic_findings(results: Results, frame: pd.DataFrame) -> Iterator[str]:
    """A sentence for each link, at the lowest and at the highest load."""
    if FILE_TRAFFIC_RATIOS in results:
        frame = frame.merge(
            results[FILE_TRAFFIC_RATIOS].drop_duplicates(["point", *LOADS, "link"]),
            on=["point", *LOADS, "link"],
            suffixes=("", "_too"),
        )
    loads = sorted(set(frame[LOADS].itertuples(index=False, name=None)), key=sum)
    ends = (
        {"": loads[0]}
        if len(loads) == 1
        else {"the lowest load, ": loads[0], "the highest load, ": loads[-1]}
    )
    tell = _winner if len(results.scenario.cases) > 1 else _level
    for label, (downlink, uplink) in ends.items():
        at_load = frame[(frame[LOADS] == [downlink, uplink]).all(axis=1) & frame["mean_mbps"].notna()]
        place = f"At {label}{number(downlink)} Mbit/s down and {number(uplink)} up for each user"
        for link in LINKS:
            if len(rows := at_load[at_load["link"] == link]):
                parts = [tell(results, rows, statistic) for statistic in _STATISTICS]
                yield f"{place}, in the {name(link)}: {'; '.join(parts)}.{_overload(rows)}"


def _overload(rows: pd.DataFrame) -> str:
    if (shares := rows.loc[rows["completed_share"] < _KEEPING_UP, "completed_share"]).empty:
        return ""
    cases = list(rows.loc[shares.index, "case"].unique())
    under = f" under {listing(cases)}" if any(cases) else ""
    return (
        f" Only {percents(shares)} of the files were completed{under}: some users are overloaded, and their "
        "figures depend on the duration."
    )


def _level(results: Results, rows: pd.DataFrame, statistic: str) -> str:
    return f"the {_STATISTICS[statistic]} is {span(rows[f'{statistic}_mbps'])} Mbit/s"


def _winner(results: Results, rows: pd.DataFrame, statistic: str) -> str:
    """The best case at each combination of swept values, against the first case."""
    first, what, mbps = results.scenario.cases[0], _STATISTICS[statistic], f"{statistic}_mbps"
    setting = rows["point"] % (results.scenario.size // len(results.scenario.cases))
    if (others := rows[rows["case"] != first]).empty:
        return _level(results, rows, statistic)
    rivals = others.loc[others[mbps].groupby(setting).idxmax()]
    ratio, width = rivals[f"{statistic}_ratio"], rivals[f"{statistic}_ratio_ci95"]
    # Where the first case carries nothing there is no ratio, and any throughput beats it.
    ahead, behind = (ratio - width > 1) | (ratio.isna() & (rivals[mbps] > 0)), ratio + width < 1
    if len(rivals) == 1:
        rival, against = rivals.iloc[0], f"{estimate(ratio.iloc[0], width.iloc[0])} times"
        case, best = rival["case"], f"{number(rows[mbps].max())} Mbit/s"
        if ratio.isna().all():
            return f"{first} has no {what}, and the best is {best} ({case})"
        if ahead.all():
            return f"{case} has the best {what}, {best} or {against} that of {first}"
        if behind.all():
            return f"{first} has the best {what}, {best}, and {case} has {against} that"
        return f"no case clearly beats the {what} of {first} ({case} has {against} that)"
    winners = rivals["case"].where(ahead, first).where(ahead | behind, "no case clearly")
    swept, parts = [one for one in results.dimensions[1:] if len(one) > 1], []
    for case, own in ratio.groupby(winners, sort=False):
        is_its = rivals.index.isin(own.index)
        lead = f" ({changes(own - 1)} against {first})" if ahead[is_its].all() and own.notna().any() else ""
        parts.append(
            f"{case}{lead} {where(settings_of(rivals[is_its], swept), settings_of(rivals[~is_its], swept))}"
        )
    return f"the best {what} goes to {', and to '.join(parts)}"
