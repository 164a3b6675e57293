"""Removing from the store what a config no longer needs."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fdcore.config import Sweep
from fdcore.sweep.execution.run import RUN_NAME
from fdcore.sweep.folder import Folder
from fdcore.sweep.planning.plan import expand
from fdcore.sweep.store import pieces
from fdcore.sweep.store.merging import write_safely
from fdcore.sweep.store.pieces import Address
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.upkeep import Upkeep


@dataclass(frozen=True)
class Garbage:
    store: Store
    kept: dict[str, list[Address]]  # for each piece that holds garbage, its records that are still needed
    units: int
    size: float  # bytes, about
    logs: list[Path]

    @classmethod
    def find(cls, sweep: Sweep, folder: Folder) -> "Garbage":
        """Batches past a unit's precision are kept: a tighter precision would use them."""
        store, needed = Store(folder.store), {unit.key for unit in expand(sweep)}
        kept, unused, size = {}, set(), 0.0
        names = set(store.names())
        for name in sorted(names - dict(Upkeep(folder.store).faults(needed=names)).keys()):
            addresses = pieces.contents(store.folder / name)
            if spare := [key for key, _ in addresses if key not in needed]:
                kept[name] = [address for address in addresses if address[0] in needed]
                unused.update(spare)
                size += (store.folder / name).stat().st_size * len(spare) / len(addresses)
        logs = sorted(path for path in folder.logs.glob("*") if RUN_NAME.fullmatch(path.name))
        return cls(store, kept, len(unused), size, logs[:-1])

    def describe(self) -> Iterator[str]:
        if self.kept:
            yield (
                f"{self.units:,} stored units that this config does not use: "
                f"about {self.size / 1e6:.2f} MB in {len(self.kept):,} files of {self.store.folder}"
            )
        if self.logs:
            yield f"the logs of {len(self.logs)} earlier runs in {self.logs[0].parent}"

    def delete(self) -> None:
        """What a piece shares with needed units is stored anew before the piece goes."""
        folder, upkeep = self.store.folder, Upkeep(self.store.folder)
        upkeep.take_inventory(without=self.kept)
        for name, addresses in self.kept.items():
            if addresses:
                records = pieces.records(folder / name)
                write_safely(folder, {address: records[address] for address in addresses})
            (folder / name).unlink()
        upkeep.take_inventory()
        for path in self.logs:
            shutil.rmtree(path)
