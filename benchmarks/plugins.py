"""What a user's own scheduler costs: in the engine, after an edit, and stepped from Python."""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import fdcore
from benchmarks.file_traffic import SITES, half_utilised
from benchmarks.suite import in_turns, verdict
from benchmarks.waits import one_rule, wall_seconds
from fdcore.bundle import examples
from fdcore.plugins import Choice
from fdcore.plugins.library import built_in_schedulers
from fdcore.plugins.source import freeze
from fdcore.slots.file_traffic.simulation import FileRun, prepare_drop, run_drop
from tests.slots.traffic_cases import reference_case

SEED = [1]


def own_seconds(*works):
    """Of each, less the seconds that it returns as a user's own. The first run of each compiles."""

    def timed(work):
        start, spared = time.perf_counter(), work()
        return time.perf_counter() - start - (spared if isinstance(spared, float) else 0)

    for work in works:
        work()
    return in_turns(*(partial(timed, work) for work in works))


def as_plugin(name, drop, traffic, folder):
    source = Path(fdcore.__file__).parent / "slots" / "schedulers" / f"{name}.py"
    (folder / "mine.py").write_text(source.read_text().replace(f"def {name}(", "def mine("))
    built_in, own = (
        replace(traffic, scheduler=x) for x in (Choice(name), Choice("mine", (), freeze(folder / "mine.py")))
    )
    usual, seconds = own_seconds(lambda: run_drop(drop, built_in, SEED), lambda: run_drop(drop, own, SEED))
    return verdict(
        f"{name} as a plug-in, over the built-in",
        f"{seconds / usual:.2f}",
        "at most 1.2",
        seconds <= 1.2 * usual,
    )


def stepping(drop, traffic):
    """The user's own code, here round robin in plain Python, is timed and taken off."""
    schedule = Choice("round_robin").definition

    def stepped():
        own = 0.0
        for slot in FileRun(drop, traffic, SEED).steps():
            start = time.perf_counter()
            schedule(slot)
            own += time.perf_counter() - start
        return own

    compiled, seconds = own_seconds(lambda: run_drop(drop, traffic, SEED), stepped)
    slots = traffic.warmup_slots + traffic.measured_slots
    label = f"a slot stepped from Python, in compiled slots of {1e6 * compiled / slots:.1f} µs"
    return verdict(label, f"{seconds / compiled:.1f}", "at most 5", seconds <= 5 * compiled)


def wait_after_an_edit(folder):
    """The example's run into a new folder, just after an edit and then once more."""
    example = examples()["scheduler"]
    (folder / example.name).write_text(example.read_text().replace("precision: 3%", "precision: 50%"))
    units, added = [], []
    for number in range(4):  # the first may compile the engine
        text = example.with_suffix(".py").read_text().replace(" + 1)", f" + 1.{time.time_ns()})")
        (folder / "scheduler.py").write_text(text)
        edited, again = (
            wall_seconds(["fdcore", "run", example.name, "--out", f"{out}-{number}", "--cores", 2], folder)
            for out in ("edited", "again")
        )
        added.append(edited - again)
        units.append(one_rule(folder))
    seconds, unit = statistics.median(added[1:]), statistics.median(units)
    label = f"an edit adds {seconds:.1f} s, in Snakemake's runs of {unit:.1f} s"
    return verdict(label, f"{seconds / unit:.1f}", "at most 2", seconds <= 2 * unit)


def main() -> bool:
    network, traffic = reference_case(1)
    drop = prepare_drop(network, 1, 0, SITES)
    traffic = half_utilised(network, drop, traffic)
    with tempfile.TemporaryDirectory() as name:
        passed = [as_plugin(scheduler, drop, traffic, Path(name)) for scheduler in built_in_schedulers()]
        return all([*passed, stepping(drop, traffic), wait_after_an_edit(Path(name))])


if __name__ == "__main__":
    sys.exit(not main())
