"""Publishing: ours are replaced or removed, and nobody else's files are lost."""

import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest

from fdcore import open_results
from fdcore.config import parse
from fdcore.sweep.errors import RunError
from fdcore.sweep.folder import Folder
from fdcore.sweep.tables.publication import Outputs
from tests.cases import paper_block
from tests.manual import blocks
from tests.runs import ROOT, finish, small_config

SWEEP = parse(small_config())


def put(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def publish(root, files, stamp):
    folder, notes = Folder(root), []
    put(folder.work / stamp, files)
    Outputs(folder).replace(folder.work / stamp, SWEEP, stamp, notes.append)
    return notes


def visible(root):
    files = (
        path for path in root.rglob("*") if path.is_file() and "fdcore" not in str(path.relative_to(root))
    )
    return {path.relative_to(root).as_posix(): path.read_text() for path in files}


def test_stale_outputs_go_and_other_files_stay(tmp_path):
    theirs = {"notes.txt": "1", "tables/mine.csv": "2", "figures/mine.png": "3"}
    put(tmp_path, {**theirs, "report.html": "their page"})
    [note] = publish(
        tmp_path, {"report.html": "a", "tables/old.csv": "a", "results.zarr/old/x": "a"}, "first"
    )
    assert "report.kept-1.html" in note
    second = {"report.html": "b", "tables/new.csv": "b", "results.zarr/new/x": "b"}
    assert publish(tmp_path, second, "second") == []
    assert visible(tmp_path) == {**theirs, **second, "report.kept-1.html": "their page"}


def test_outputs_are_current_only_while_whole(tmp_path):
    publish(tmp_path, {"tables/rates.csv": "a", "results.zarr/x": "a"}, "first")
    assert Outputs(Folder(tmp_path)).are_current("first")
    assert not Outputs(Folder(tmp_path)).are_current("second")
    (tmp_path / "results.zarr" / "x").unlink()
    assert not Outputs(Folder(tmp_path)).are_current("first")


def test_a_failed_run_withdraws_only_another_configs_outputs(tmp_path):
    publish(tmp_path, {"tables/rates.csv": "a"}, "first")
    Outputs(Folder(tmp_path)).withdraw_unless_from(SWEEP)
    assert visible(tmp_path) == {"tables/rates.csv": "a"}
    Outputs(Folder(tmp_path)).withdraw_unless_from(parse(small_config([7])))
    assert visible(tmp_path) == {}


def test_a_copy_without_the_dot_folders_still_knows_its_outputs(tmp_path):
    publish(tmp_path, {"tables/rates.csv": "a", "tables/coverage.csv": "a", "figures/x.png": "a"}, "first")
    shutil.rmtree(tmp_path / ".fdcore")
    assert publish(tmp_path, {"tables/rates.csv": "b"}, "second") == []
    assert visible(tmp_path) == {"tables/rates.csv": "b"}


def test_outputs_without_any_ledger_are_known_by_their_content(tmp_path):
    theirs = {"tables/mine.csv": "scenario,case,x", "tables/cells.csv": "my own", "figures/mine.png": "3"}
    ours = {
        "report.html": '<p class="facts">fdcore report on</p><a href="figures/main_rates.pdf">',
        "figures/main_rates.pdf": "a",
        "tables/coverage.csv": "scenario,case,method",
        "provenance.json": '{"store_format": 1}',
        "results.zarr/zarr.json": '{"attributes": {"format": 1, "scenarios": {}}}',
    }
    put(tmp_path, theirs | ours)
    new = {"report.html": "b", "provenance.json": "b", "results.zarr/x": "b"}
    assert publish(tmp_path, new, "second") == []
    assert visible(tmp_path) == theirs | new


def test_the_first_releases_ledger_is_taken_over(tmp_path):
    ledger = {"stamp": "first", "config": "0", "files": {"figures/old.png": "0"}}
    put(tmp_path, {"figures/old.png": "a", ".fdcore/outputs.json": json.dumps(ledger)})
    publish(tmp_path, {"figures/new.png": "b"}, "second")
    assert visible(tmp_path) == {"figures/new.png": "b"}


@pytest.mark.parametrize("linked", ["figures", "tables", ".fdcore"])
def test_outputs_are_published_across_file_systems(tmp_path, linked):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        assert Path(elsewhere).stat().st_dev != tmp_path.stat().st_dev
        (tmp_path / linked).symlink_to(elsewhere)
        for text in "ab":
            files = dict.fromkeys(["figures/x.png", "tables/rates.csv", f"results.zarr/{text}"], text)
            publish(tmp_path, files, text)
            assert {name: (tmp_path / name).read_text() for name in files} == files
        assert os.listdir(tmp_path / "results.zarr") == ["b"]  # noqa: PTH208
        assert Outputs(Folder(tmp_path)).are_current("b")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A folder with the tables and results.zarr of two scenarios, which sweep different paths."""
    config, folder = small_config([20, 50], tasks=["bound"]), tmp_path_factory.mktemp("written")
    config["scenarios"]["NA"] = {"tasks": ["bound"]}
    finish(config, folder, staging=folder)
    return folder


@pytest.mark.parametrize("part", ["main/rate/c", "main/rate", "main/link/zarr.json", "NA", "zarr.json"])
def test_a_lost_part_of_the_dataset_is_an_error(tmp_path, written, part):
    path = shutil.copytree(written / "results.zarr", tmp_path / "results.zarr") / part
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    with pytest.raises(RunError, match=rf"damaged: {part}.*fdcore run"):
        open_results(tmp_path)


def test_an_altered_chunk_is_an_error_and_a_stray_file_is_not(tmp_path, written):
    root = shutil.copytree(written / "results.zarr", tmp_path / "results.zarr")
    (root / ".DS_Store").write_text("a file manager's")
    assert open_results(tmp_path)["main"].rate.notnull().all()
    chunk = next(path for path in (root / "main/rate/c").rglob("*") if path.is_file())
    chunk.write_bytes(chunk.read_bytes()[:-1] + bytes([chunk.read_bytes()[-1] ^ 1]))
    with pytest.raises(RunError, match="main/rate/c"):
        open_results(tmp_path)


def test_a_loss_in_the_first_releases_dataset_is_warned_of(tmp_path, written):
    folder = Folder(tmp_path)
    root = shutil.copytree(written / "results.zarr", folder.work / "staging" / "results.zarr")
    metadata = json.loads((root / "zarr.json").read_text())
    del metadata["attributes"]["crc32"]
    (root / "zarr.json").write_text(json.dumps(metadata))
    Outputs(folder).replace(root.parent, SWEEP, "first", print)
    assert open_results(tmp_path)["main"].rate.notnull().all()
    shutil.rmtree(tmp_path / "results.zarr/main/rate/c")
    with pytest.warns(UserWarning, match="NaN may be a loss"):
        open_results(tmp_path)


def test_swept_tiers_may_have_names_too_long_for_a_file(tmp_path):
    names = ["基" * 85 + ending for ending in "甲乙"]
    network = paper_block(tiers={name: {"density": 10, "power": 1} for name in names})
    sweep = {f"tiers.{name}.density": [10, 20 + rank] for rank, name in enumerate(names)}
    config = {"network": network, "scenarios": {"main": {"sweep": sweep, "tasks": ["bound"]}}}
    finish(config, tmp_path, staging=tmp_path)
    dataset = open_results(tmp_path)["main"]
    assert {path: dataset.rate[path].values.tolist() for path in sweep} == sweep


def test_the_manuals_way_to_read_a_table_keeps_every_row(written, monkeypatch):
    [code] = [text for _, text in blocks(ROOT / "docs" / "outputs.md") if "read_csv" in text]
    monkeypatch.chdir(written)
    exec(re.sub(r"results/\w+/", "", code), names := {})
    assert pd.read_csv("tables/rates.csv").groupby(["scenario", "case"]).size().empty  # the trap
    assert sorted(set(names["rates"].scenario)) == ["NA", "main"]
    assert names["groups"].size().sum() == len(names["rates"]) == 6
