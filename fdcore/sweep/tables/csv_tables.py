"""Tables as CSV files, written and read back."""

import csv
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdcore.config import Scenario, Sweep
from fdcore.sweep.tables.names import from_cell, to_cell
from fdcore.sweep.tasks.columns import FLAG, TEXT, Table

if TYPE_CHECKING:
    import pandas as pd


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return to_cell(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    return "" if value is None or math.isnan(value) else repr(float(value))


class TableWriter(ExitStack):
    """Streams rows into one file a table; a table that gets no row is never created."""

    def __init__(self, sweep: Sweep, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._paths = list(dict.fromkeys(axis.path for scenario in sweep.scenarios for axis in scenario.axes))
        self._writers: dict[str, Any] = {}

    def write(
        self,
        scenario: Scenario,
        case: str,
        values: Sequence[Any],
        rows: Iterable[tuple[Table, Sequence[Any]]],
    ) -> None:
        """Write one point's rows."""
        swept = {axis.path: value for axis, value in zip(scenario.axes, values, strict=True)}
        start = [_cell(value) for value in (scenario.name, case, *map(swept.get, self._paths))]
        for table, row in rows:
            if table.name not in self._writers:
                file = (self._folder / f"{table.name}.csv").open("w", encoding="utf-8", newline="")
                self._writers[table.name] = csv.writer(self.enter_context(file), lineterminator="\n")
                self._writers[table.name].writerow(["scenario", "case", *self._paths, *table.columns])
            self._writers[table.name].writerow(start + [_cell(value) for value in row])


def read_table(sweep: Sweep, folder: Path, table: Table) -> "dict[str, pd.DataFrame]":
    """Each scenario's rows, by its name; a scenario without rows is left out.

    The columns are `case`, the scenario's own swept paths, which hold its `Axis.values`, and the table's.
    """
    import pandas as pd

    path = folder / f"{table.name}.csv"
    if not path.exists():
        return {}
    header = pd.read_csv(path, nrows=0).columns
    numbers = [name for name, unit in table.columns.items() if unit not in (TEXT, FLAG)]
    frame = pd.read_csv(
        path,
        dtype={name: float if name in numbers else str for name in header},
        keep_default_na=False,
        na_values={name: [""] for name in numbers},
    )
    for name in ["scenario", "case", *table.columns]:
        if table.columns.get(name) == FLAG:
            frame[name] = frame[name] == "true"
        elif name not in numbers:
            frame[name] = frame[name].map({cell: from_cell(cell) for cell in frame[name].unique()})
    scenarios = {scenario.name: scenario for scenario in sweep.scenarios}
    frames = {}
    for scenario, rows in frame.groupby("scenario", sort=False):
        axes = scenarios[str(scenario)].axes
        rows = rows[["case", *(axis.path for axis in axes), *table.columns]].reset_index(drop=True)
        for axis in axes:
            rows[axis.path] = rows[axis.path].map({_cell(value): value for value in axis.values})
        frames[str(scenario)] = rows
    return frames
