"""The parts of a network that depend on a file: its `area`, and the tiers with `layout: {sites: ...}`."""

from dataclasses import dataclass, field
from pathlib import Path

from fdcore.config.syntax.block import Settings
from fdcore.network import Area, Hexagonal, SettingError, Sites

_MARGIN = 4  # typical distances between sites


@dataclass(frozen=True)
class Located:
    area: Area | None = None
    tiers: dict[str, tuple[Sites, float]] = field(default_factory=dict)  # by name: sites, and sites per m²


def locate(settings: Settings, folder: Path) -> Located:
    """For merged settings with no gaps. Files are relative to `folder`. A fault has the config's keys."""
    tiers = {name: tier for name, tier in settings["tiers"].items() if tier is not None}
    for name, tier in tiers.items():
        if isinstance(layout := tier.get("layout"), dict) and "sites" in layout:
            raise SettingError(("tiers", name, "layout", "sites"), "cannot be read yet; use another layout")
    if (area := settings.get("area")) is None:
        return Located()
    if not area.get("radius"):
        raise SettingError(("area", "radius"), "is missing; add it, as in `radius: 1 km`")
    if (margin := area.get("margin")) is None:
        sparsest = min(
            tier["density"] / 1e6 if "density" in tier else Hexagonal.density(tier["layout"]["hexagonal"])
            for tier in tiers.values()
        )
        margin = _MARGIN * sparsest**-0.5
    centre = area.get("centre")
    centre = centre and (float(centre[0]), float(centre[1]))
    return Located(Area(centre=centre, radius=float(area["radius"]), margin=float(margin)))
