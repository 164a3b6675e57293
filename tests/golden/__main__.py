"""Records the golden digits of the tasks named on the command line, or of all; see digits.py."""

import sys

from fdcore.sweep.tasks import TASKS
from tests.golden.digits import numpy_is_pinned, record

if unknown := set(sys.argv[1:]) - set(TASKS):
    sys.exit(f"There is no task {', '.join(sorted(unknown))}. The tasks are {', '.join(TASKS)}.")
if not numpy_is_pinned():
    sys.exit("Digits are recorded with the NumPy of envs/requirements.txt; run `make install` first.")
if problems := [problem for task in sys.argv[1:] or TASKS for problem in record(task)]:
    remedy = (
        "Those tasks were not recorded. Undo what moved them, or append a `Revision` to their `revisions`."
    )
    sys.exit("\n".join([*problems, remedy]))
