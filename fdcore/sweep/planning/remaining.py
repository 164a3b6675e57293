"""What a store lacks of a sweep, as jobs that each know which of its pieces they need."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from fdcore.config import Sweep
from fdcore.sweep.options import Options
from fdcore.sweep.planning.packing import Job, pack
from fdcore.sweep.planning.plan import expand, price
from fdcore.sweep.planning.revised import revision_notes
from fdcore.sweep.store import pieces
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.results import is_done
from fdcore.sweep.store.upkeep import Upkeep
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.units import Unit


@dataclass(frozen=True)
class Work:
    units: int  # of the whole sweep
    jobs: list[Job]
    unused_pieces: list[str]  # which hold nothing of this sweep


def remaining_work(
    sweep: Sweep, folder: Path, upkeep: Upkeep, options: Options, say: Callable[[str], None]
) -> Work:
    """`folder` is a store that `upkeep` has healed. The caller holds the output folder's lock."""
    units = expand(sweep)
    if not Store(folder).names():
        return Work(len(units), pack(price(sweep, units), options), [])
    upkeep.compact()
    store = Store(folder, _keys(units)).refresh()
    faults = upkeep.remove_faults(needed=store.in_use() | store.unreadable)
    store.forget(faults)
    pending = {unit: scenario for unit, scenario in units.items() if not is_done(unit, store)}
    for note in (*faults.values(), *revision_notes(pending, store)):
        say(note)
    jobs = pack(price(sweep, pending), options)
    _locate_records(jobs, store)
    return Work(len(units), jobs, sorted(set(pieces.names_in(folder)) - store.in_use()))


def _keys(units: Collection[Unit]) -> set[str]:
    """With those of earlier versions, so that the run can say why it computes a stored result again."""
    earlier = (key for unit in units for key, _ in TASKS[unit.task].superseded(unit))
    return {*(unit.key for unit in units), *earlier}


def _locate_records(jobs: Sequence[Job], store: Store) -> None:
    holders = store.holders(set().union(*(job.keys for job in jobs)))
    for job in jobs:
        job.pieces = sorted({name for key in job.keys for name in holders.get(key, ())})
