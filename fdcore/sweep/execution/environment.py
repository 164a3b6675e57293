"""The environment of Snakemake and its jobs: the user's, less what would lead a run astray."""

import os
import tempfile
from pathlib import Path

from fdcore.sweep.folder import Folder
from fdcore.sweep.options import Options


def job_environment(options: Options, folder: Folder) -> dict[str, str]:
    environment = dict(os.environ)
    if not options.slurm:  # a site's profile is for its cluster, and would submit to it
        environment.pop("SNAKEMAKE_PROFILE", None)
    # Snakemake cannot start without its cache. The compiled kernels and Matplotlib's fonts follow it.
    cache = Path(environment.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if not _is_writable(cache / "snakemake"):
        environment["XDG_CACHE_HOME"] = str(folder.work / "cache")
    if options.dask:
        from fdcore.sweep.execution.dask_cluster import tls_environment

        environment |= tls_environment()
    return environment


def _is_writable(folder: Path) -> bool:
    """By trying, since permissions say nothing of a quota."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"0")
    except OSError:
        return False
    return True
