"""How long a new user waits for the starter, in units of Snakemake's own run of a workflow with one rule.

The config is the starter of the first release, so that the figures stay comparable.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.suite import verdict

STARTER = Path(__file__).parent / "configs" / "first_starter.yaml"
ONE_RULE = 'rule one:\n    output: "done"\n    shell: "touch {output}"\n'
REPEATS = 3


def wall_seconds(words, folder, environment=None):
    command, started = [sys.executable, "-m", *map(str, words)], time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - started


def one_rule(folder):
    (folder / "Snakefile").write_text(ONE_RULE)
    (folder / "done").unlink(missing_ok=True)
    return wall_seconds(["snakemake", "--cores", 2, "--scheduler", "greedy"], folder)


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def starter(machine, out, title="My network"):
            # A new machine has neither compiled kernels nor Matplotlib's list of fonts.
            caches = {key: str(folder / f"{key}-{machine}") for key in ("FDCORE_CACHE", "MPLCONFIGDIR")}
            text = STARTER.read_text(encoding="utf-8").replace("title: My network", f"title: {title}")
            (folder / "sweep.yaml").write_text(text, encoding="utf-8")
            words = ["fdcore", "run", "sweep.yaml", "--out", out, "--cores", 2]
            seconds = wall_seconds(words, folder, os.environ | caches)
            assert title in (folder / out / "report.html").read_text(encoding="utf-8")
            return seconds

        units, first, later, retitled = [one_rule(folder)], [], [], []
        for number in range(REPEATS):  # in turn, so that a drift of the machine's speed touches all alike
            first.append(starter(number, f"first-{number}"))
            later.append(starter(number, f"later-{number}"))
            retitled.append(starter(number, f"later-{number}", "Another title"))
            units.append(one_rule(folder))
    unit = statistics.median(units)
    print(f"Snakemake's run of one rule takes {unit:.2f} s")
    waits = [
        ("the first run on a machine", statistics.median(first), 12),
        ("a later run, into a new folder", statistics.median(later), 4),
        ("after a change of the report's title", statistics.median(retitled), 2.5),
    ]
    passed = [
        verdict(
            f"{text}: {seconds:.1f} s", f"{seconds / unit:.1f}", f"at most {most}", seconds <= most * unit
        )
        for text, seconds, most in waits
    ]
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main())
