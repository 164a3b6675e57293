"""What became of a file's rows, in words."""

import math
from collections.abc import Iterator

from fdcore.sites.placement import PlacedSites, Placement
from fdcore.sites.source import MARGIN_SPACINGS, AreaRequest, SiteFile, counted, listed, quoted


def describe(request: AreaRequest, placement: Placement) -> Iterator[str]:
    for (name, source), tier in zip(request.files, placement.tiers, strict=True):
        yield f"sites of tier {name}: {source.path} ({tier.account.reading})"
        yield f"  {_rows(source, tier)}"
        yield f"  {_sites(tier, placement)}"
    left_open = [key for key in ("centre", "radius", "margin") if getattr(request, key) is None]
    why = f"; the margin is {MARGIN_SPACINGS} spacings" * ("margin" in left_open)
    chosen = f" (chosen from the sites: {', '.join(left_open)}{why})" if left_open else ""
    yield f"  area: {area_line(placement)}{chosen}"


def area_line(placement: Placement) -> str:
    """The value of `area` that gives this placement."""
    area, (first, second) = placement.area, placement.centre
    return f"{{centre: [{first:.10g}, {second:.10g}], radius: {area.radius:g} m, margin: {area.margin:g} m}}"


def _rows(source: SiteFile, tier: PlacedSites) -> str:
    account = tier.account
    text = counted(account.rows, "row")
    if source.where:
        keys = " and ".join(f"{quoted(column)} is {listed(values, 5)}" for column, values in source.where)
        text += f", {account.selected:,} where {keys}"
    if account.left_out:
        text += f"; left out: {'; '.join(account.left_out)}"
    return f"{text}; {counted(account.sites, 'site')} after merging within {source.merge_within:g} m"


def _sites(tier: PlacedSites, placement: Placement) -> str:
    area = placement.area
    density = tier.measured / (math.pi * area.radius**2) * 1e6
    spacing = f", typically {tier.spacing:,.0f} m apart" if tier.spacing else ""
    text = f"{counted(tier.count, 'site')} in the area, {tier.measured:,} of them within its radius"
    text += f": {density:.3g}/km²{spacing}"
    if outside := tier.account.sites - tier.count:
        text += f"; {outside:,} outside it, {tier.far:,} of them far outside"
    if tier.spacing and tier.farthest < area.extent - tier.spacing:
        text += (
            f"; they end {tier.farthest:,.0f} m from the centre, so the outer margin has users but no site"
        )
    return text


def warnings(request: AreaRequest, placement: Placement) -> Iterator[tuple[str, str]]:
    """Each with the name of its tier."""
    for (name, _), tier in zip(request.files, placement.tiers, strict=True):
        account = tier.account
        if account.operators:
            column, values = account.operators
            line = f"`where: {{{quoted(column)}: {quoted(values[0])}}}`"
            yield (
                name,
                f"seems to mix operators, which would act as one network: {listed(values)}; add {line}",
            )
        if account.mixes_radios:
            yield name, "has cells other than LTE, each of which counts as a site; add `where: {radio: LTE}`"
        if account.left_out:
            yield name, f"has rows that are left out: {'; '.join(account.left_out)}"
        if account.doubt:
            yield name, account.doubt
        if not tier.measured:
            yield name, "has no site within the area's radius, only in its margin; check `area`"
