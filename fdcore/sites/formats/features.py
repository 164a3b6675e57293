"""GeoJSON (RFC 7946, and the earlier `crs` member) and KML: points with properties."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from fdcore.sites import limits
from fdcore.sites.formats.archives import require_small
from fdcore.sites.formats.table import Cells
from fdcore.sites.source import refusal

Feature = tuple[Any, Mapping[str, Any]]  # a position, east first, or None; and its properties


def from_json(data: bytes, encoding: str) -> Cells:
    """Also takes one feature a line, and a plain list of records."""
    require_small(len(data), "holds", limits.DOCUMENT_BYTES)
    try:
        documents = list(_documents(data.decode(encoding, "replace")))
        features = list(_features(documents))
    except json.JSONDecodeError as error:
        raise refusal(f"is not valid JSON at line {error.lineno} ({error.msg}); mend it") from None
    except (RecursionError, ValueError):
        raise refusal("is JSON, but not GeoJSON; export the sites as GeoJSON or CSV") from None
    return _table(features, "GeoJSON", _crs(documents[0]))


def _documents(text: str) -> Iterator[Any]:
    decoder, start, end = json.JSONDecoder(strict=False), re.compile(r"[^\s\x1a]"), 0
    while found := start.search(text, end):
        document, end = decoder.raw_decode(text, found.start())
        yield document


def _crs(document: Any) -> str | None:
    crs = document.get("crs") if isinstance(document, dict) else None
    if isinstance(crs, dict) and isinstance(stated := crs.get("properties"), dict):
        crs = stated.get("name") or stated.get("code")
    return str(crs).strip() if crs else None


def _features(node: Any) -> Iterator[Feature]:
    if isinstance(node, list):
        for item in node:
            yield from _features(item)
    elif not isinstance(node, dict):
        yield None, {}
    elif "features" in node:
        yield from _features(node["features"] or [])
    elif "geometry" in node or "properties" in node:
        properties = node.get("properties")
        for position in list(_positions(node.get("geometry"))) or [None]:
            yield position, properties if isinstance(properties, dict) else {}
    elif positions := list(_positions(node)):
        yield from ((position, {}) for position in positions)
    else:
        yield None, node


def _positions(geometry: Any) -> Iterator[Any]:
    if isinstance(geometry, dict):
        kind, coordinates = str(geometry.get("type")).strip().lower(), geometry.get("coordinates")
        if kind == "point":
            yield coordinates
        elif kind == "multipoint" and isinstance(coordinates, list):
            yield from coordinates
        elif isinstance(parts := geometry.get("geometries"), list):
            for part in parts:
                yield from _positions(part)


def from_kml(data: bytes) -> Cells:
    require_small(len(data), "holds", limits.DOCUMENT_BYTES)
    try:  # text is UTF-8 whatever it declares, if it can be: that is so of a transcoded file
        text: str | bytes = data.decode().strip()
    except UnicodeDecodeError:
        text = data.strip()
    try:
        features = list(_placemarks(ElementTree.fromstring(text), ""))
    except (ElementTree.ParseError, LookupError, ValueError, RecursionError) as error:
        raise refusal(f"is not valid KML ({error}); export the sites again") from None
    if not any(position for position, _ in features):
        raise refusal("is XML, but has no KML placemark with a point; export the sites as points")
    return _table(features, "KML", None)


def _placemarks(parent: ElementTree.Element, folder: str) -> Iterator[Feature]:
    for node in parent:
        kind = node.tag.rpartition("}")[2]
        if kind != "Placemark":
            yield from _placemarks(node, node.findtext("{*}name", "") if kind == "Folder" else folder)
            continue
        properties = {key: node.findtext(f"{{*}}{key}") for key in ("name", "description")}
        properties["folder"] = folder
        properties |= {
            item.get("name", ""): item.findtext("{*}value") for item in node.iterfind(".//{*}Data")
        }
        properties |= {item.get("name", ""): item.text for item in node.iterfind(".//{*}SimpleData")}
        points = [(point.text or "").split(",") for point in node.iterfind(".//{*}Point/{*}coordinates")]
        yield from ((position, properties) for position in points or [[]])


def _table(features: list[Feature], kind: str, crs: str | None) -> Cells:
    if not features:
        raise refusal("has no features; export the sites again")
    names = list({name: None for _, properties in features for name in properties})
    if len(names) * len(features) > limits.CELLS:
        raise refusal(f"has more than the limit of {limits.CELLS:,} properties; keep only those you need")
    rows = [[properties.get(name) for name in names] for _, properties in features]
    places = [at[:2] if isinstance(at, list) and len(at) > 1 else [None, None] for at, _ in features]
    if all(east is None for east, _ in places):
        return Cells([names, *rows], "JSON with no points", crs=crs)
    rows = [place + row for place, row in zip(places, rows, strict=True)]
    return Cells([["geometry.1", "geometry.2", *names], *rows], kind, crs=crs, has_geometry=True)
