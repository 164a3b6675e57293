"""All the sites that one config uses. Each file is read once, and a run keeps what came of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdcore.network import SettingError
from fdcore.sites.source import AreaRequest, SiteFile, SiteList

if TYPE_CHECKING:
    from fdcore.sites.placement import Placement


@dataclass
class SiteLibrary:
    """A pickled library keeps the sites that exist, not the files' lists, and never opens a file again."""

    folder: Path | None  # which the names of files are relative to; None once it is frozen
    placements: dict[AreaRequest, "Placement"] = field(default_factory=dict)
    _lists: dict[SiteFile, SiteList | SettingError] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {"folder": None, "placements": self.placements, "_lists": {}}

    def place(self, request: AreaRequest) -> "Placement":
        """A `SettingError` has the keys of a config's network."""
        if request not in self.placements:
            from fdcore.sites.placement import place

            lists = [self._read(tier, source, request) for tier, source in request.files]
            self.placements[request] = place(request, lists)
        return self.placements[request]

    def _read(self, tier: str, source: SiteFile, request: AreaRequest) -> SiteList:
        from fdcore.sites.reader import read_sites

        assert self.folder, "a frozen library holds every area of its config"
        if source not in self._lists:
            try:
                path = self.folder / source.path.expanduser()
                self._lists[source] = read_sites(replace(source, path=path), request.centre)
            except SettingError as error:
                self._lists[source] = error
        if isinstance(found := self._lists[source], SettingError):
            keys = () if found.keys == ("file",) else found.keys  # the file's name may stand alone
            raise SettingError(("tiers", tier, "layout", "sites", *keys), found.problem)
        return found

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file, by its name in the config."""
        return {
            source.path.as_posix(): tier.account.checksum
            for request, placement in self.placements.items()
            for (_, source), tier in zip(request.files, placement.tiers, strict=True)
        }

    def describe(self, most: int = 12) -> list[str]:
        """What was read and which area was chosen, for so many areas at most."""
        if not self.placements:
            return []
        from fdcore.sites.account import describe

        lines = [line for item in list(self.placements.items())[:most] for line in describe(*item)]
        rest = len(self.placements) - most
        return lines + [f"… and {rest:,} more choices of sites or area"] * (rest > 0)
