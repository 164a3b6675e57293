"""The config that `fdcore init --sites FILE` writes."""

import json
import os
from dataclasses import replace
from pathlib import Path
from string import Template

from fdcore.network import SettingError
from fdcore.sites.account import area_line
from fdcore.sites.placement import place
from fdcore.sites.reader import read_sites
from fdcore.sites.source import AreaRequest, SiteFile, SiteList, listed
from fdcore.sweep.errors import UsageError

_REACH = 2000.0  # metres, unless the sites are sparse
_TEMPLATE = Template("""\
# TDD against sub-band full duplex (SBFD), on your sites. Only their places come from the file:
# the rest is a typical urban macro network, after 3GPP TR 38.858, for you to correct.
#   fdcore check FILE    shows what was read, and how long the run will take
#   fdcore run FILE      computes what is missing, and prints the report's path
seed: 1

network:
  # Users within the radius are measured, and sites in the margin interfere with them.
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
        if where:
            keys.append(
                f"where: {{{', '.join(f'{_text(k)}: {_text(v)}' for k, v in where.items())}}}{others}"
            )
        lone = {"radius": 1000.0, "margin": 0.0} if sites.account.sites == 1 else {}
        placement = place(AreaRequest((("macro", source),), None, **lone), [sites])
        area, reach, problem = area_line(placement), max(_REACH, placement.area.margin), None
    except SettingError as error:
        if "add `" not in error.problem and "`crs:" not in error.problem:  # no line of config can help
            raise UsageError(f"{file} {error.problem}") from None
        area, reach, problem = "{}", _REACH, f"{file} {error.problem}"
    return _TEMPLATE.substitute(
        area=area, sites="\n          ".join(keys), reach=f"{reach / 1000:g}"
    ), problem


def _read(source: SiteFile, where: dict[str, str]) -> SiteList:
    return read_sites(replace(source, where=tuple((column, (value,)) for column, value in where.items())))


def _text(text: str) -> str:
    """Quoted for YAML, whole."""
    return json.dumps(text, ensure_ascii=not text.isprintable())
