"""Figures of task `break_even`."""

from collections.abc import Iterator

from fdcore.report.chart import Chart
from fdcore.report.dimensions import numbers, words
from fdcore.report.layout import Measure, arrange
from fdcore.report.results import Results
from fdcore.report.wording import count, name, span
from fdcore.sweep.tasks.columns import BREAK_EVEN, DUPLEX_GAIN

_GAIN = Measure("gain", "Duplex gain over TDD", limits=(None, None), level=1)
_MEANING = "At 1, full duplex breaks even with synchronous TDD; 2 would double it."


def _source(results: Results) -> str:
    return f"Rates are from the {name(results.scenario.rates_from['break_even'])}."


def _over_points(results: Results, measure: Measure, kind: str, title: str, caption: str) -> Chart:
    frame = results[BREAK_EVEN]
    method = words("method", "method", frame["method"])
    plate = arrange(frame, measure, results.dimensions, results.x_path, variant=method, heat=True)
    return Chart(kind, title, f"{caption} {_source(results)}", [BREAK_EVEN], plate)


def cancellation(results: Results) -> Iterator[Chart]:
    outcomes = results[BREAK_EVEN]["outcome"]
    if results.scenario.size == 1 or not outcomes.eq("crosses").any():
        return
    caption = "The BS's self-interference cancellation at which full duplex matches synchronous TDD."
    for outcome, text in (("never", "no cancellation is enough"), ("always", "none is needed")):
        if points := int(outcomes.eq(outcome).sum()):
            caption += f" Nothing is drawn at {count(points, 'point')} where {text}."
    measure = Measure("cancellation_db", "Cancellation needed (dB)", limits=(None, None))
    yield _over_points(results, measure, "break_even", "Cancellation to break even", caption)


def gain(results: Results) -> Iterator[Chart]:
    if results.scenario.size > 1:
        caption = f"The gain at each point's own self-interference. {_MEANING}"
        yield _over_points(results, _GAIN, "gain", "Duplex gain", caption)


def gain_curves(results: Results) -> Iterator[Chart]:
    frame = results[DUPLEX_GAIN]
    along = numbers("cancellation_db", "cancellation at the BS", frame["cancellation_db"], "dB")
    swept = next((d for d in results.dimensions if d.column == results.x_path), None)
    others = [dimension for dimension in results.dimensions if dimension is not swept]
    plate = arrange(frame, _GAIN, [along, *others], along.column, colour=swept)
    crossings = results[BREAK_EVEN]["cancellation_db"].dropna()
    crossing = f" It breaks even at {span(crossings)} dB." if len(crossings) else ""
    caption = f"The user's self-interference stays as configured. {_MEANING}{crossing} {_source(results)}"
    yield Chart("gain_curves", "Duplex gain against cancellation", caption, [DUPLEX_GAIN, BREAK_EVEN], plate)
