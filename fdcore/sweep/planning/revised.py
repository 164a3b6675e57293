"""Why a run computes again what an earlier release had stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from fdcore.sweep.store.records import Store
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.units import Unit


def revision_notes(pending: Iterable[Unit], store: Store) -> Iterator[str]:
    """One sentence for each revision that outdated stored results of the `pending` units."""
    tasks: dict[str, set[str]] = defaultdict(set)
    for unit in pending:
        for key, revision in TASKS[unit.task].superseded(unit):
            if (key, 0) in store:
                tasks[revision.reason].add(f"`{unit.task}`")
    for reason, names in tasks.items():
        yield (
            f"Some stored results of {' and '.join(sorted(names))}, and any built on them, "
            f"are computed again, because {reason}."
        )
