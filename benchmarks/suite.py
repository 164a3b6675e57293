"""Runs each script of a folder in a process of its own, one at a time."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def in_turns(*timers, runs=5):
    """The typical seconds of each timer's work.

    A machine's speed can drift by half within seconds. So they take turns, and each counts by the median of
    its ratios to the first.
    """
    turns = [[timer() for timer in timers] for _ in range(runs)]
    first = median(turn[0] for turn in turns)
    return [first * median(turn[number] / turn[0] for turn in turns) for number in range(len(timers))]


def typical_seconds(*works, runs=5):
    return in_turns(*(partial(seconds, work) for work in works), runs=runs)


def verdict(label, value, target, holds):
    """Print one line of a report, and pass `holds` on."""
    print(f"{label:<58}{value:>12}   {target:<18}{'ok' if holds else 'MISSED'}", flush=True)
    return holds


def at_most(checks):
    """Print a line for each (label, value, limit); true if every value keeps to its limit."""
    passed = [
        verdict(text, f"{value:,.1f}", f"at most {most:,}", value <= most) for text, value, most in checks
    ]
    return all(passed)


def peak_megabytes():
    """Of this process. `ru_maxrss` would carry over its parent's peak."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def run_suite(folder):
    scripts = sorted(Path(__file__).parent.with_name(folder).glob("*.py"))
    names = sys.argv[1:] or [path.stem for path in scripts if "\ndef main(" in path.read_text()]
    missed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.call([sys.executable, "-m", f"{folder}.{name}"], env=os.environ | ONE_THREAD):
            missed.append(name)
    print(f"\n{folder}: {len(names) - len(missed)} passed, {len(missed)} failed")
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
