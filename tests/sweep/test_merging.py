"""A job leaves a few files and opens only those that it needs, and no kill during a merge loses a record."""

import os
import shutil
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from fdcore.config import parse
from fdcore.sweep.execution.job import run_job
from fdcore.sweep.execution.workers import workers
from fdcore.sweep.options import Options
from fdcore.sweep.planning.remaining import remaining_work
from fdcore.sweep.store import merging, pieces, upkeep, views
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.upkeep import Upkeep
from fdcore.sweep.store.views import JobStore
from tests.runs import finish, small_config, stored

KEYS = [f"unit {number}" for number in range(12)]


def record(key):
    return np.full(10, float(key.split()[1]))


def job_store(out, keys=KEYS):
    return JobStore(out / "store", set(keys), "jobs/run-one", [], [])


def commit_each(store, keys):
    for key in keys:
        store.commit({(key, 0): record(key)})


def assert_holds(out, keys):
    store = Store(out / "store").refresh()
    assert all(np.array_equal(store.read((key, 0)), record(key)) for key in keys)


def test_a_long_job_holds_few_files_at_any_time_and_leaves_one(tmp_path):
    keys = [f"unit {number}" for number in range(300)]
    store, most = job_store(tmp_path, keys), 0
    for key in keys:
        commit_each(store, [key])
        most = max(most, len(store.names()))
    assert all(np.array_equal(store.read((key, 0)), record(key)) for key in keys)
    store.finish()
    assert most < 70
    assert len(store.names()) == 1
    assert_holds(tmp_path, keys)


def test_a_merged_piece_keeps_to_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(merging, "LARGEST_BYTES", 5 * record(KEYS[0]).nbytes)
    commit_each(store := job_store(tmp_path), KEYS)
    store.finish()
    assert sorted(len(pieces.contents(store.folder / name)) for name in store.names()) == [2, 5, 5]
    assert_holds(tmp_path, KEYS)


class Killed(BaseException):
    pass


def die_at_change(patch, number):
    """From the given change of a folder onward, none takes place: not even those that would clean up."""
    changes = count()

    def guarded(change):
        def call(*arguments, **options):
            if next(changes) >= number:
                raise Killed
            return change(*arguments, **options)

        return call

    for name in ("replace", "unlink", "rmdir"):
        patch.setattr(os, name, guarded(getattr(os, name)))


def job_then_gathering(out, committed):
    store = job_store(out)
    for key in KEYS:
        commit_each(store, [key])
        committed.append(key)
    store.finish()
    Upkeep(out / "store").gather()


def compaction(out, committed):
    commit_each(Store(out / "store"), KEYS)
    committed += KEYS
    Upkeep(out / "store").take_inventory()
    Upkeep(out / "store").compact()


@pytest.mark.parametrize("work", [job_then_gathering, compaction])
def test_a_kill_at_any_step_of_a_merge_loses_nothing_and_raises_no_alarm(tmp_path, monkeypatch, work):
    monkeypatch.setattr(views, "_MERGED_AT", 3)
    monkeypatch.setattr(upkeep, "_MOST_SMALL_PIECES", 1)
    monkeypatch.setattr(merging, "_flush", lambda path: None)  # slow, and of no use against a mere kill
    for number in count():
        out, committed, ended = tmp_path / str(number), [], False
        Upkeep(out / "store").heal()
        with monkeypatch.context() as patch, suppress(Killed):
            die_at_change(patch, number)
            work(out, committed)
            ended = True
        assert_holds(out, committed)
        assert Upkeep(out / "store").heal() == []
        Upkeep(out / "store").compact()
        assert_holds(out, committed)
        assert len(stored(out)) == len(set(stored(out)))
        if ended:
            break
    assert number > 2 * len(KEYS)
    assert len(Store(out / "store").names()) == 1


def test_a_reader_follows_a_record_into_the_piece_that_it_was_merged_into(tmp_path):
    commit_each(job := job_store(tmp_path), KEYS)
    reader = Store(tmp_path / "store").refresh()
    job.finish()
    assert np.array_equal(reader.read((KEYS[3], 0)), record(KEYS[3]))


def test_a_damaged_piece_is_left_out_of_a_merge_and_reported(tmp_path):
    Upkeep(tmp_path / "store").heal()
    commit_each(job := job_store(tmp_path), KEYS[:1])
    [name] = job.names()
    commit_each(job, KEYS[1:])
    (job.folder / name).write_bytes(b"cut short")
    job.finish()
    [note] = Upkeep(job.folder).heal()
    assert f"{name} was damaged" in note
    assert sorted(stored(tmp_path)) == sorted((key, 0) for key in KEYS[1:])


def test_a_job_opens_only_the_pieces_that_hold_its_records(tmp_path):
    finish(small_config([30], tasks=["bound"]), tmp_path)
    unrelated = set(Store(tmp_path / "store").names())
    finish(small_config([50], tasks=["regions"], rates_from="bound"), tmp_path)
    sweep = parse(small_config([50], tasks=["break_even"], rates_from="bound"))
    work = remaining_work(sweep, tmp_path / "store", Upkeep(tmp_path / "store"), Options(), print)
    touched, watching = set(), [True]

    def watch(event, arguments):
        if watching and event in ("open", "os.listdir", "os.scandir") and not isinstance(arguments[0], int):
            touched.add(Path(os.fsdecode(arguments[0])).name)

    sys.addaudithook(watch)
    for job in work.jobs:
        with workers(1) as pool:
            assert not run_job(job, tmp_path / "store", "run", pool).failures
    watching.clear()
    assert unrelated <= set(work.unused_pieces)
    assert touched & set(pieces.names_in(tmp_path / "store"))
    assert not touched & {"store", *work.unused_pieces}


def test_in_a_large_store_silent_damage_is_healed_once_the_piece_is_needed(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(upkeep, "_ALWAYS_CHECKED_BYTES", 0)
    monkeypatch.setattr(Upkeep, "_signatures", lambda self, names: {name: [1, 0, 0] for name in names})
    config = small_config([50], tasks=["bound"])
    _, tables = finish(config, tmp_path)
    [path] = (tmp_path / "store").glob("*.zip")
    whole = path.read_bytes()
    for at in (40, len(whole) - 200):  # in the numbers, and in the list of records
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        assert Upkeep(path.parent).heal() == []
        assert finish(config, tmp_path) == (1, tables)
        assert f"{path.name} was damaged" in capsys.readouterr().out


def test_in_a_large_store_a_touched_piece_is_checked_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(upkeep, "_ALWAYS_CHECKED_BYTES", 0)
    finish(small_config([50], tasks=["bound"]), tmp_path)
    [path] = (tmp_path / "store").glob("*.zip")
    (tmp_path / "other").write_bytes(path.read_bytes()[::-1])
    shutil.copystat(path, tmp_path / "other")
    (tmp_path / "other").replace(path)
    [note] = Upkeep(path.parent).heal()
    assert f"{path.name} was damaged" in note
