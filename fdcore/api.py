"""Running a sweep from Python."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from fdcore.config import load, parse
from fdcore.sweep.execution.launch import launch
from fdcore.sweep.folder import Folder
from fdcore.sweep.options import Options, available_cores
from fdcore.sweep.tables.dataset import open_results


def run(
    config: str | Path | Mapping[str, Any], out: str | Path | None = None, *, cores: int | None = None
) -> dict[str, xr.Dataset]:
    """Run or resume a sweep as `fdcore run` does, and return its results by scenario.

    `config` is a file or a mapping of the same shape. `out` defaults to results/<the file's stem>, or
    results/sweep for a mapping. Raises ConfigError for a bad config, and RunError if the run fails.
    """
    sweep = parse(config, Path("sweep.yaml")) if isinstance(config, Mapping) else load(Path(config))
    for warning in sweep.warnings:
        warnings.warn(warning, stacklevel=2)
    folder = Folder.for_config(sweep.source, out)
    launch(sweep, folder, Options(cores=cores or available_cores()), print)
    return open_results(folder.root)
