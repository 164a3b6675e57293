"""The parts of a store that one step of a run opens, so that its cost does not grow with the store."""

from collections.abc import Collection, Container, Mapping, Sequence
from pathlib import Path

from fdcore.network import FloatArray
from fdcore.sweep.store.merging import merge, small_pieces
from fdcore.sweep.store.pieces import Address
from fdcore.sweep.store.records import Store

_MERGED_AT = 64  # pieces of one size; so a long job holds a few hundred files at most


class JobStore(Store):
    """A job's own folder, and what else it was told that it needs. It never lists the rest of the store.

    `folder_name` is shared by its earlier attempts and by the other stripes of its point. `finished` are the
    folders of the jobs that it comes after, and `pieces` were in the store when the run began.
    """

    def __init__(
        self,
        store: Path,
        keys: Container[str],
        folder_name: str,
        finished: Sequence[str],
        pieces: Sequence[str],
    ) -> None:
        super().__init__(store, keys)
        self._own, self._given = folder_name, [*pieces, *self.names_in(finished)]
        self._levels: list[list[Path]] = [[], []]  # single commits, and merges of those

    def names(self) -> list[str]:
        return self._given + self.names_in([self._own])

    def commit(self, records: Mapping[Address, FloatArray]) -> None:
        new = [self._commit_in(self.folder / self._own, records)]
        for level in self._levels:
            level += new
            if len(level) < _MERGED_AT:
                return
            new = merge(level)
            gone = [f"{self._own}/{path.name}" for path in level if path not in new]
            self.refresh().forget(gone)
            for name in gone:
                self._places.pop(name, None)
            level.clear()

    def finish(self) -> None:
        """Merge all that is in the job's folder."""
        merge(small_pieces(self.folder / self._own))


class StoreWithout(Store):
    """All but the pieces that are known to hold nothing of use."""

    def __init__(self, store: Path, unused: Collection[str]) -> None:
        super().__init__(store)
        self._unused = set(unused)

    def names(self) -> list[str]:
        return [name for name in super().names() if name not in self._unused]
