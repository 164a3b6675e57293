"""Publishing: ours are replaced or removed, and nobody else's files are lost."""

from fdcore.config import parse
from fdcore.sweep.folder import Folder
from fdcore.sweep.tables.publication import Outputs
from tests.runs import small_config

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
    files = (path for path in root.rglob("*") if path.is_file() and ".fdcore" not in path.parts)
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
