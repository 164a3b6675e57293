"""The config that `fdcore init --sites FILE` writes."""

import json
import os
from dataclasses import replace
from pathlib import Path
from string import Template

from fdcore.network import Hexagonal, SettingError
from fdcore.sites.account import area_line
from fdcore.sites.placement import Placement, place
from fdcore.sites.reader import read_sites
from fdcore.sites.source import AreaRequest, SiteFile, SiteList, listed
from fdcore.sweep.errors import UsageError

_REACH = 2000.0  # metres, unless the sites are sparse
_SPACING = 500.0  # metres, where the file does not tell
_USERS_A_SITE = 30  # under file traffic: ten a sector, as in TR 38.858
_EVERY_ROW = "# where: {COLUMN: VALUE}    # all rows are one network now; this would keep one operator's"
_TEMPLATE = Template("""\
# TDD against sub-band full duplex (SBFD), on your sites. Only their places come from the file:
# the rest is a typical urban macro network, after 3GPP TR 38.858, for you to correct.
#   fdcore check FILE    shows what was read, and how long the run will take
#   fdcore run FILE      computes what is missing, and prints the report's path
seed: 1

network:
  # Users within the radius are measured, and sites in the margin interfere with them.
  # Delete this line to have the area chosen again, as after a change of `where`.
  area: $area
  tiers:
    macro:
      layout:
        sites:
          $sites
      power: 53 dBm                # of each sector
      height: 25 m
      min_distance: 35 m
      antenna:
        gain: 8 dBi
        sectors: 3
        beamwidth: {horizontal: 65, vertical: 65}
        # The answer turns on this line: at this tilt, the beam has a null toward the other masts.
        array: {rows: 10, tilt: 12}
  users:
    density: 300                   # per km²
    duplex: half
    power: 23 dBm
    height: 1.5 m
    indoor: {share: 80%, high_loss: 20%}
  carrier: 4 GHz
  bandwidth: 100 MHz
  propagation: {bs_user: uma, bs_bs: uma, user_user: umi}
  max_distance: $reach km              # nodes farther apart do not interfere
  association: rsrp
  noise: {user: {figure: 9 dB}, bs: {figure: 5 dB}}
  self_interference: {bs: -120 dB}    # with SBFD, the sub-band's filters take off 42.5 dB more

montecarlo: {precision: 3%}

report: {title: TDD and SBFD on my sites, unit: bits}

scenarios:
  duplex:
    cases:
      TDD: {frame: DDDDU}          # a fifth of the time is uplink
      SBFD: {frame: X}             # a fifth of the band is uplink
    tasks: [montecarlo, map]
    coverage: {percentiles: [5, 50]}
    map: {pixels: 50, precision: 10%}    # a first look; the defaults are 100 and 5%

# Two further questions. Remove the `#` before each line of a scenario to run it.

#  tilt:                           # how much does the answer depend on the beams?
#    cases: {TDD: {frame: DDDDU}, SBFD: {frame: X}}
#    sweep: {tiers.macro.antenna.array.tilt: [4, 8, 12, 16]}

#  traffic:                        # how fast do users' files go?
#    cases: {TDD: {frame: DDDDU}, SBFD: {frame: X}}
#    tasks: [file_traffic]
#    network:                      # every user is followed, so take a smaller area, with ten users a sector
#      area: {radius: $near m, margin: $near m}
#      users: {density: $active /km2}
#    montecarlo: {precision: 5%}
#    traffic:
#      loads: [{dl: 1 Mbit/s, ul: 0.1 Mbit/s}, {dl: 16 Mbit/s, ul: 1.6 Mbit/s}]    # of each user
#      duration: 3 s
""")


def sites_config(file: Path, folder: Path) -> tuple[str, str | None]:
    """The text of a config in `folder`, and the ambiguity that the user must still settle in it, if any."""
    source = SiteFile(file)
    name = (
        str(file)
        if file.is_absolute()
        else os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
    )
    keys = [f"file: {_text(name if not name.startswith('~') else f'./{name}')}"]
    try:
        sites = read_sites(source)
        where, others = {"radio": "LTE"} if sites.account.mixes_radios else {}, ""
        if where:
            sites = _read(source, where)
        if sites.account.operators:
            column, values = sites.account.operators
            where[column], others = values[0], f"    # the largest; or {listed(values[1:], 8)}"
            sites = _read(source, where)
        pairs = ", ".join(f"{_text(column)}: {_text(value)}" for column, value in where.items())
        keys.append(f"where: {{{pairs}}}{others}" if where else _EVERY_ROW)
        lone = {"radius": 1000.0, "margin": 0.0} if sites.account.sites == 1 else {}
        placement = place(AreaRequest((("macro", source),), None, **lone), [sites])
        area, reach, problem = area_line(_within_sites(placement)), max(_REACH, placement.area.margin), None
        spacing = placement.tiers[0].spacing or _SPACING
    except SettingError as error:
        if "add `" not in error.problem and "`crs:" not in error.problem:  # no line of config can help
            raise UsageError(f"{file} {error.problem}") from None
        area, reach, spacing, problem = "{}", _REACH, _SPACING, f"{file} {error.problem}"
    return _TEMPLATE.substitute(
        area=area,
        sites="\n          ".join(keys),
        reach=f"{reach / 1000:g}",
        near=f"{2 * spacing:.0f}",
        active=f"{_USERS_A_SITE * Hexagonal.density(spacing) * 1e6:.3g}",
    ), problem


def _within_sites(placement: Placement) -> Placement:
    """With no margin far beyond the file's last site: users there would crowd the outermost cells."""
    area, [tier] = placement.area, placement.tiers
    needed = tier.farthest + (tier.spacing or 0) / 2 - area.radius
    return replace(placement, area=replace(area, margin=min(area.margin, max(round(needed, -1), 0))))


def _read(source: SiteFile, where: dict[str, str]) -> SiteList:
    return read_sites(replace(source, where=tuple((column, (value,)) for column, value in where.items())))


def _text(text: str) -> str:
    """Quoted for YAML, whole."""
    return json.dumps(text, ensure_ascii=not text.isprintable())
