"""Times work in the tree of an earlier commit, in a process that stays up so that two can take turns."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE = "a676301"
ROOT = Path(__file__).parents[1]

# `source` defines `prepare`, which takes a request and returns the work.
_SERVER = """
import json, sys, time
for line in sys.stdin:
    work, start = prepare(*json.loads(line)), time.process_time()
    work()
    print(time.process_time() - start, flush=True)
"""


@contextmanager
def timer_in(folder, source):
    """A function from the arguments of `prepare` to the seconds of its work, with `folder`'s fdcore."""
    command, environment = [sys.executable, "-c", source + _SERVER], os.environ | {"PYTHONPATH": str(folder)}
    if hasattr(os, "sched_setaffinity"):  # each core drifts by itself, so all turns are on one
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as server:

        def seconds(*request):
            print(json.dumps(request), file=server.stdin, flush=True)
            return float(server.stdout.readline())

        yield seconds


@contextmanager
def timer_at(commit, source):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with timer_in(folder, source) as seconds:
            yield seconds
