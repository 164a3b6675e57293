"""results.zarr: the tables as labelled arrays, one group a scenario."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fdcore.config import Scenario, Sweep
from fdcore.sweep.errors import RunError
from fdcore.sweep.store.pieces import FORMAT
from fdcore.sweep.tables.csv_tables import read_table
from fdcore.sweep.tables.names import file_names
from fdcore.sweep.tasks.columns import FLAG, TABLES, TEXT, Table


def write_dataset(sweep: Sweep, tables: Path, target: Path) -> None:
    import zarr

    frames = {name: read_table(sweep, tables, table) for name, table in TABLES.items()}
    groups = file_names(scenario.name for scenario in sweep.scenarios)
    zarr.open_group(target, mode="w", attributes={"format": FORMAT, "scenarios": groups})
    for scenario in sweep.scenarios:
        own = [(TABLES[name], rows[scenario.name]) for name, rows in frames.items() if scenario.name in rows]
        _dataset(scenario, own).to_zarr(target, group=groups[scenario.name], mode="a", consolidated=False)


def open_results(out: str | Path) -> dict[str, xr.Dataset]:
    """A run's results, by scenario, with named dimensions and units. `out` is the run's folder."""
    import zarr

    path = Path(out, "results.zarr")
    if not path.is_dir():
        raise FileNotFoundError(f"{path} does not exist; give the folder that a finished run wrote to")
    attributes: dict[str, Any] = dict(zarr.open_group(path, mode="r").attrs)
    if attributes["format"] > FORMAT:
        raise RunError(f"{path} has format version {attributes['format']}; upgrade fdcore to read it")
    return {
        name: xr.load_dataset(path, group=group, engine="zarr", consolidated=False)
        for name, group in attributes["scenarios"].items()
    }


def _labels(values: list[Any]) -> Any:
    """Zarr holds numbers or text, not a mixture."""
    if any(isinstance(value, str) for value in values):
        return np.array([str(value) for value in values], dtype=object)
    return np.array(values)


def _dataset(scenario: Scenario, tables: list[tuple[Table, pd.DataFrame]]) -> xr.Dataset:
    coordinates: dict[str, list[Any]] = {"case": list(scenario.cases)} if scenario.cases != ("",) else {}
    coordinates |= {axis.path: list(axis.values) for axis in scenario.axes}
    units = {axis.path: axis.unit or "1" for axis in scenario.axes if not isinstance(axis.values[0], str)}
    point = list(coordinates)
    for table, rows in tables:
        for key in table.keys:
            coordinates[key] = list(dict.fromkeys([*coordinates.get(key, []), *rows[key].unique().tolist()]))
            units |= {} if table.columns[key] == TEXT else {key: table.columns[key]}
    # A slash in a tier's name would nest the coordinate in a group.
    safe = {name: name.replace("%", "%25").replace("/", "%2F").replace("\\", "%5C") for name in coordinates}
    safe["method"] = "rate_method"  # xarray's `sel` would take `method=` for its own option
    dataset = xr.Dataset(
        coords={
            safe[name]: (safe[name], _labels(values), {"units": units[name]} if name in units else {})
            for name, values in coordinates.items()
        },
        attrs={"scenario": scenario.name},
    )
    for table, rows in tables:
        keys = [*point, *table.keys]
        places = [pd.Index(coordinates[key], dtype=object).get_indexer(pd.Index(rows[key])) for key in keys]
        dimensions, shape = [safe[key] for key in keys], [len(coordinates[key]) for key in keys]
        if table.counter:
            numbers = rows.groupby(places, sort=False).cumcount().to_numpy() if keys else np.arange(len(rows))
            places, dimensions = [*places, numbers], [*dimensions, table.counter]
            shape.append(numbers.max() + 1)
        for column, unit in table.columns.items():
            if column not in table.keys:
                empty, kind = {TEXT: ("", object), FLAG: (False, bool)}.get(unit, (np.nan, float))
                values = np.full(shape, empty, dtype=kind)
                values[tuple(places)] = rows[column].to_numpy(kind) if places else rows[column].iloc[0]
                attributes = {"table": table.name} | ({} if unit in (TEXT, FLAG) else {"units": unit})
                dataset[table.variable(column)] = (dimensions, values, attributes)
    return dataset
