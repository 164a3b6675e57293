"""Small made-up files of sites, in the shapes that real ones have."""

import io
import json
import zipfile
from xml.sax.saxutils import escape

import numpy as np

from fdcore.sites.reader import read_sites
from fdcore.sites.source import SiteFile

# Latitude and longitude, in whole seconds of arc, and an operator.
ROWS = [(47.375, 8.5375, "Aare"), (47.38, 8.55, "Aare"), (47.3625, 8.525, "Zürisee"), (47.39, 8.51, "Aare")]
PLACES = np.array(sorted((lon, lat) for lat, lon, _ in ROWS))


def lines(header, row, rows=ROWS, end="\n"):
    return end.join([header, *(row.format(lat=lat, lon=lon, op=op) for lat, lon, op in rows), ""])


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(last_cell="Z99", **sheets):
    """The least that is an xlsx file."""

    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f"<c><v>{value!r}</v></c>"

    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    tabs = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets, 1))
    links = "".join(
        f'<Relationship Id="r{n}" Type="{office}/worksheet" Target="worksheets/sheet{n}.xml"/>'
        for n in range(1, len(sheets) + 1)
    )
    main = f'<Relationship Id="r" Type="{office}/officeDocument" Target="xl/workbook.xml"/>'
    members = {
        "_rels/.rels": f"<Relationships>{main}</Relationships>",
        "xl/workbook.xml": f'<workbook xmlns:r="{office}"><sheets>{tabs}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
    }
    for n, rows in enumerate(sheets.values(), 1):
        data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
        members[f"xl/worksheets/sheet{n}.xml"] = (
            f'<worksheet><dimension ref="A1:{last_cell}"/><sheetData>{data}</sheetData></worksheet>'
        )
    return zipped(**members)


def geojson(rows=ROWS, **members):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"op": op},
        }
        for lat, lon, op in rows
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def kml():
    mark = (
        '<Placemark><ExtendedData><Data name="op"><value>{op}</value></Data></ExtendedData>'
        "<Point><coordinates>\n {lon},{lat},0 </coordinates></Point></Placemark>"
    )
    return lines('<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>', mark) + "</Folder></kml>"


def read(folder, content, centre=None, where=(), columns=(), **keys):
    (path := folder / "sites").write_bytes(content.encode() if isinstance(content, str) else content)
    where = tuple((column, (value,)) for column, value in dict(where).items())
    return read_sites(SiteFile(path, where, tuple(dict(columns).items()), **keys), centre)
