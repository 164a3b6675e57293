"""A stored result never moves without a new version. digits.py says how to record new ones."""

import shutil

import numpy as np
import pytest

from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.revisions import Revision
from tests.golden import digits
from tests.golden.digits import broken_promises, cases, measure, numpy_is_pinned, record, recorded, summary

RECORD = "record it with `python -m tests.golden {}`"


@pytest.mark.parametrize(("task", "case"), [(task, case) for task in TASKS for case in cases(task)])
def test_results_keep_their_keys_and_digits_until_their_version_rises(task, case):
    old, new = recorded(task).get(case), measure(task, case)
    assert old, f"this case is new; {RECORD.format(task)}"
    problems = broken_promises(old, new)
    seeded = any(unit.seed is not None for unit in digits.with_needs(TASKS[task].units(cases(task)[case])))
    if problems and seeded and not numpy_is_pinned():
        pytest.skip("this NumPy draws other numbers than the one pinned in envs/")
    assert not problems, "undo the change, or append a `Revision` to the task's `revisions`"
    assert new["versions"] == old["versions"], f"this version is new; {RECORD.format(task)}"
    assert new["digits"].keys() == old["digits"].keys(), f"some units are new; {RECORD.format(task)}"


@pytest.mark.parametrize("task", TASKS)
def test_every_task_and_every_revision_has_a_case_and_none_was_dropped(task):
    networks = [request.network for request in cases(task).values()]
    assert networks, "add a case to tests/golden/cases.yaml"
    assert all(any(map(revision.affects, networks)) for revision in TASKS[task].revisions)
    assert recorded(task).keys() <= cases(task).keys()


def test_recording_refuses_moved_digits_until_the_task_has_a_revision(tmp_path, monkeypatch):
    shutil.copy(digits.FOLDER / "bound.json", tmp_path)
    task = type(TASKS["bound"])
    one_case = {"rates: plain": cases("bound")["rates: plain"]}
    monkeypatch.setattr(digits, "cases", lambda _: one_case)
    before, compute = recorded("bound"), task.compute
    monkeypatch.setattr(task, "compute", lambda *inputs: [(1 + 1e-6) * found for found in compute(*inputs)])
    [problem] = record("bound", tmp_path)
    assert "moved" in problem
    assert recorded("bound", tmp_path) == before
    monkeypatch.setattr(task, "revisions", (*task.revisions, Revision("it was wrong")))
    assert record("bound", tmp_path) == []
    assert recorded("bound", tmp_path)["rates: plain"]["versions"] == {"bound": TASKS["bound"].version}


@pytest.mark.parametrize("place", [0, 1234, 4999])
def test_the_summary_sees_one_small_change_among_large_values_but_not_the_last_place(place):
    values = np.random.default_rng(1).lognormal(0, 5, 5000)
    values[place] = 0.4
    assert np.allclose(summary(np.nextafter(values, 0)), summary(values), rtol=0, atol=digits.TOLERANCE)
    moved = np.where(values == 0.4, 0.4000001, values)
    assert not np.allclose(summary(moved), summary(values), rtol=0, atol=digits.TOLERANCE)
