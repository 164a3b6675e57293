"""The comparison that a scenario asks for, in words: which case is better, by how much, and where."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from fdcore.network import LINKS
from fdcore.report.conditions import Level, Setting, where
from fdcore.report.dimensions import Dimension
from fdcore.report.results import Results
from fdcore.report.wording import capital, listing, name, number, percent, span

_NOTICEABLE = 5e-4  # a smaller difference would read as 0.0%
_MOST_RIVALS = 7  # that are told one by one


def compared(results: Results) -> Dimension | None:
    """The cases, or else a swept path whose values are words."""
    return next((one for one in results.dimensions if len(one) > 1 and not one.positions), None)


def settings_of(rows: pd.DataFrame, dimensions: Sequence[Dimension]) -> list[Setting]:
    def setting(values: dict[object, float | str]) -> Setting:
        words, levels = [], []
        for one in dimensions:
            value, template = (
                values[one.column],
                f"where the {one.title} is".replace("{", "(").replace("}", ")"),
            )
            if one.positions:
                levels.append(Level(template + " {}", one.positions[value], one.labels[value]))
            else:
                words.append(f"under {one.labels[value]}" if one.named else f"{template} {one.labels[value]}")
        return Setting(tuple(words), tuple(levels))

    return [setting(dict(values.items())) for values in rows.to_dict("records")]


def _amount(ratios: "pd.Series[float]") -> str:
    """Of ratios that all lie on one side of 1."""
    if ratios.max() >= 2:
        return f"{span(ratios, lambda ratio: number(ratio, 2))} times as high"
    return f"{span((ratios - 1).abs(), percent)} {'higher' if ratios.max() > 1 else 'lower'}"


def _verdict(rows: pd.DataFrame, dimensions: Sequence[Dimension]) -> str:
    """`rows` have a `ratio` and its half-width `spread`."""
    ratio, differs = rows["ratio"], (rows["ratio"] - 1).abs() > np.maximum(rows["spread"], _NOTICEABLE)
    sides = [side for side in (differs & (ratio > 1), differs & (ratio < 1)) if side.any()]
    if not sides:
        return "the same, within the intervals" if rows["spread"].any() else "the same"
    if len(sides) == 1 and differs.all():
        return _amount(ratio)
    places = [
        where(settings_of(rows[side], dimensions), settings_of(rows[~side], dimensions)) for side in sides
    ]
    parts = [f"{_amount(ratio[side])} {place}" for side, place in zip(sides, places, strict=True)]
    return ", but ".join(parts) + ("" if differs.all() else ", and about the same elsewhere")


def comparisons(
    results: Results, frame: pd.DataFrame, statistic: str, paired: pd.DataFrame | None = None
) -> Iterator[str]:
    """A sentence for each case against the first. `frame` has one method's `rate` and `ci95`.

    `paired` has the ratios' own intervals. Without it the cases count as independent, which errs wide.
    """
    if not (cases := compared(results)):
        return
    others = [one for one in results.dimensions if one is not cases and len(one) > 1]
    (first, baseline), *rivals = cases.labels.items()
    keys, frame = ["link", *(one.column for one in others)], frame.fillna({"ci95": 0})
    base = frame[(frame[cases.column] == first) & frame["rate"].gt(0)]
    both = frame.merge(base, on=keys, suffixes=("", "_first"))
    both["ratio"] = both["rate"] / both["rate_first"]
    both["spread"] = np.hypot(both["ci95"], both["ratio"] * both["ci95_first"]) / both["rate_first"]
    if paired is not None and cases.column == "case":
        widths = both[["point", "method", "link"]].merge(paired, how="left")["ci95"]
        both["spread"] = widths.fillna(both["spread"])
    for rival, label in rivals[:_MOST_RIVALS]:
        rows = both[both[cases.column] == rival]
        parts = [
            f"the {name(link)}'s {statistic} is {_verdict(own, others)}"
            for link in LINKS
            if len(own := rows[rows["link"] == link])
        ]
        if parts:
            title = "" if cases.named else f"{capital(cases.title)} "
            yield f"{title}“{label}” against “{baseline}”: {'; '.join(parts)}."


def trend(
    results: Results, frame: pd.DataFrame, column: str, statistic: str, show: Callable[[float], str]
) -> str:
    """Each link's value at the first of every setting but the x axis, and how it moves along that."""
    varied = [one for one in results.dimensions if len(one) > 1]
    x = next((one for one in varied if one.column == results.x_path and one.positions), None)
    opening, names = [], []
    for one in (one for one in varied if one is not x):
        value, label = next(iter(one.labels.items()))
        frame = frame[frame[one.column] == value]
        names.append(f"“{label}”" if one.named else f"a {one.title} of {label}")
    if names:
        opening.append(f"for {listing(names)}")
    if x:
        least, *_, most = x.labels.values()
        frame = frame.sort_values(x.column)
        opening.append(f"as the {x.title} goes from {least} to {most}")
    parts = [
        f"the {name(link)}'s {statistic} {_course(values, show)}"
        for link in LINKS
        if len(values := frame.loc[frame["link"] == link, column])
        and (values.any() or not frame[column].any())
    ]
    return capital(", ".join([*opening, "; ".join(parts)])) + "."


def _course(values: "pd.Series[float]", show: Callable[[float], str]) -> str:
    first, last = values.iloc[0], values.iloc[-1]
    if np.ptp(values) <= 0.02 * values.max():  # the usual intervals are as wide as that
        return f"{'is' if len(values) == 1 else 'stays near'} {show(values.mean())}"
    text = f"{'rises' if last > first else 'falls'} from {show(first)} to {show(last)}"
    if values.max() > 1.05 * max(first, last):
        return f"{text}, over a peak of {show(values.max())}"
    return (
        f"{text}, through a low of {show(values.min())}" if values.min() < 0.95 * min(first, last) else text
    )
