"""What the Snakefile calls."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from snakemake.settings.types import DeploymentMethod

from fdcore.sweep.errors import RunError, UsageError, describe_os_error
from fdcore.sweep.execution.run import RUN_VARIABLE, Run, Workflow
from fdcore.sweep.execution.slurm.executor import install_executor
from fdcore.sweep.folder import Folder
from fdcore.sweep.options import Options

_claims: list[IO[str]] = []  # held until Snakemake exits


def open_workflow(config: Mapping[str, Any], snakemake: Any) -> Workflow:
    """Join the run that `fdcore run` or the main Snakemake process has prepared, or prepare one."""
    name = os.environ.get(RUN_VARIABLE)
    run, has_work = (Run(Folder(Path.cwd()), name), True) if name else _own_run(config, snakemake)
    install_executor(run)
    # No rule has an environment of its own, yet a site's `use-conda` would make Snakemake look for conda.
    settings = snakemake.deployment_settings
    settings.deployment_method = set(settings.deployment_method) - {DeploymentMethod.CONDA}
    return Workflow(run, has_work)


def _own_run(config: Mapping[str, Any], snakemake: Any) -> tuple[Run, bool]:
    """The run of a plain `snakemake` command, and whether it has anything to do."""
    from fdcore.config import ConfigError, load
    from fdcore.sweep.execution.prepare import prepare
    from fdcore.sweep.store.records import Store

    source = Path(str(config.get("sweep") or Path(snakemake.basedir, "config", "paper.yaml")))
    try:
        folder = Folder.for_config(source, config.get("out") and str(config["out"]))
        if not snakemake.is_main_process:
            run = Run.latest(folder)
        else:
            sweep = load(source)
            Store(folder.store)  # refuses a newer format before anything is written
            _claims.append(folder.claim(source))
            options = Options(cores=snakemake.resource_settings.cores or 1)
            run = prepare(sweep, folder, options, lambda note: print(note, file=sys.stderr))
    except (ConfigError, RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, ConfigError | UsageError) else 1)
    except OSError as error:
        sys.exit(describe_os_error(error))
    return run or Run(folder, "none"), run is not None
