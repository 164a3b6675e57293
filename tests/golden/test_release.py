"""What the first release stored, and a program written against it, give the same numbers today."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from fdcore.cli.arguments import parse as parse_arguments
from fdcore.config import load
from fdcore.sweep.execution.prepare import prepare
from fdcore.sweep.folder import Folder
from fdcore.sweep.options import Options
from fdcore.sweep.planning.plan import expand
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.results import is_done
from fdcore.sweep.store.upkeep import Upkeep
from tests.cases import reference
from tests.golden import first_program
from tests.golden.digits import TOLERANCE
from tests.runs import ROOT, finish, stored

SAMPLE = ROOT / "tests" / "reference" / "store-1"


@pytest.fixture
def out(tmp_path):
    shutil.copytree(SAMPLE / "store", tmp_path / "out" / "store")
    return tmp_path / "out"


def test_a_store_of_format_1_opens_whole(out):
    addresses, store = stored(out), Store(out / "store")
    assert Upkeep(store.folder).heal() == []
    assert len(addresses) > 300
    assert all(store.refresh().read(address) is not None for address in addresses)


def test_it_gives_the_same_tables_with_nothing_computed_again(out, tmp_path):
    config = YAML(typ="safe").load(SAMPLE / "sweep.yaml")
    del config["scenarios"]["revised"]
    config["scenarios"]["built on rates"]["tasks"].remove("network_queues")  # which has a new version
    (staging := tmp_path / "staging").mkdir()
    batches, _ = finish(config, out, staging=staging)
    assert batches == 0
    paths = [path for path in sorted((SAMPLE / "tables").iterdir()) if not path.name.startswith("network_")]
    assert len(paths) == 15
    for path in paths:
        old, new = pd.read_csv(path), pd.read_csv(staging / "tables" / path.name)
        old, new = old[old.scenario != "revised"].reset_index(drop=True), new.iloc[:, : old.shape[1]]
        pd.testing.assert_frame_equal(new, old, rtol=1e-12, atol=0, obj=path.name)


def test_only_the_corrected_results_are_computed_again_and_the_run_says_why(out):
    sweep, store, said = load(SAMPLE / "sweep.yaml"), Store(out / "store").refresh(), []
    pending = {
        (unit.task, scenario.name) for unit, scenario in expand(sweep).items() if not is_done(unit, store)
    }
    assert pending == {
        ("montecarlo", "revised"),
        ("refined", "revised"),
        ("network_queues", "built on rates"),
    }
    with (folder := Folder(out)).claim(SAMPLE / "sweep.yaml"):
        prepare(sweep, folder, Options(), said.append)
    rates, queues = sorted((line for line in said if "again" in line), key=lambda line: "queues" in line)
    assert re.search("`montecarlo` and `refined`.* computed again, because .* one gain", rates)
    assert re.search("`network_queues`.* computed again, because .* general simulator", queues)


@pytest.mark.parametrize(
    ("name", "printed"), reference("first_program").items(), ids=list(reference("first_program"))
)
def test_a_program_from_the_first_release_prints_the_same(name, printed, program_results):
    if isinstance(printed, str):
        assert program_results[name] == printed
    else:
        assert np.array(program_results[name], float) == pytest.approx(
            np.array(printed, float), rel=TOLERANCE
        )


@pytest.fixture(scope="module")
def program_results():
    return first_program.results()


@pytest.mark.parametrize(
    "line",
    [
        *(f"init here --example {name}" for name in ("starter", "paper", "quick", "cancellation")),
        *(f"init --example {name}" for name in ("decoupling", "network_queues", "three_tiers")),
        "check a.yaml",
        "run a.yaml --out b --cores 2 --job-seconds 60 --dask tcp://host:8786 -- --dry-run",
        "run a.yaml --slurm --partition p --account a --memory 4G --time 1-12:00:00 --jobs 5",
        "status a.yaml --out b",
        "gc a.yaml --out b --yes",
        "gc a.yaml -y",
    ],
)
def test_the_first_releases_command_lines_are_understood(line):
    assert parse_arguments(line.split()).command == line.split()[0]
