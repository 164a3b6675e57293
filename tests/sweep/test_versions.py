"""Stored results stay valid across releases: versions follow the numerical code, and old stores open.

After a deliberate change, record the new state with:

    python -m tests.sweep.test_versions [TASK ...]

Name a task only if the change cannot have moved its numbers; any other changed task needs a higher `version`.
"""

import ast
import hashlib
import json
import shutil
import sys

import pytest

from fdcore.config import load
from fdcore.sweep.planning.plan import expand
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.results import is_done
from fdcore.sweep.tasks import TASKS
from tests.runs import ROOT, stored

RECORD = ROOT / "tests" / "reference" / "versions.json"
OLD_STORE = ROOT / "tests" / "reference" / "store-1"

COMMON = ["network/*.py", "sweep/tasks/base.py"]
ANALYSIS = ["analytic/*.py", "sweep/tasks/rates.py"]
DROPS = ["montecarlo/*.py", "kernels/fastmath.py", "kernels/lanes.py", "kernels/random.py"]
QUEUES = ["scheduling/[mpr]*.py", "kernels/random.py", "sweep/tasks/link_queues.py"]
SOURCES = {
    "bound": ANALYSIS,
    "refined": ANALYSIS,
    "montecarlo": [*DROPS, "sweep/tasks/rates.py"],
    "montecarlo_idealized": [*DROPS, "sweep/tasks/rates.py", "analytic/cells.py"],
    "drop": [*DROPS, "sweep/tasks/drop.py"],
    "regions": ["scheduling/[pr]*.py", "sweep/tasks/regions.py"],
    "break_even": ["scheduling/[br]*.py", "sweep/tasks/regions.py"],
    "scheduling": [*QUEUES, "scheduling/link_queues/*.py"],
    "network_queues": [*QUEUES, *DROPS, "scheduling/network_queues/*.py", "sweep/tasks/network_queues.py"],
}


def is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def meaning(node):
    """The syntax tree without comments, docstrings or layout, alike on every version of Python."""
    if isinstance(node, list):
        return [meaning(item) for item in node if not is_docstring(item)]
    if isinstance(node, ast.JoinedStr):
        return [meaning(part.value) for part in node.values if isinstance(part, ast.FormattedValue)]
    if isinstance(node, ast.AST):
        return type(node).__name__, [
            meaning(value) for _, value in ast.iter_fields(node) if value not in (None, [])
        ]
    return node


def files_of(task):
    return sorted({path for pattern in COMMON + SOURCES[task] for path in (ROOT / "fdcore").glob(pattern)})


def state(task):
    trees = [meaning(ast.parse(path.read_text(encoding="utf-8"))) for path in files_of(task)]
    return {"version": TASKS[task].version, "source": hashlib.sha256(ascii(trees).encode()).hexdigest()[:16]}


@pytest.mark.parametrize("task", TASKS)
def test_a_change_to_numerical_code_comes_with_a_new_version(task):
    assert state(task) == json.loads(RECORD.read_text())[task], f"The code of `{task}` changed. {__doc__}"


def test_every_numerical_file_is_watched():
    packages = ("network", "analytic", "montecarlo", "scheduling", "sweep/tasks")
    numerical = {path for package in packages for path in (ROOT / "fdcore" / package).rglob("[!_]*.py")}
    assert numerical <= {path for task in TASKS for path in files_of(task)}


def test_a_store_of_format_1_opens_whole_and_keeps_its_names(tmp_path):
    out = shutil.copytree(OLD_STORE, tmp_path / "out")
    store = Store(out / "store")
    assert store.heal() == []
    assert all(store.refresh().read(address) is not None for address in stored(out))
    units = expand(load(out / "sweep.yaml"))
    unchanged = [u for u in units if all(TASKS[part.task].version == 1 for part in (u, *u.needs))]
    assert unchanged
    assert all(is_done(unit, store) for unit in unchanged)


if __name__ == "__main__":
    before, now = json.loads(RECORD.read_text()), {task: state(task) for task in TASKS}
    forgotten = [
        task
        for task, old in before.items()
        if old != now[task] and old["version"] >= now[task]["version"] and task not in sys.argv[1:]
    ]
    if forgotten:
        sys.exit(
            f"Raise the version of {', '.join(forgotten)}, or name those whose numbers cannot have moved."
        )
    RECORD.write_text(json.dumps(now, indent=1) + "\n")
