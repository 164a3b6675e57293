"""From a file's bytes to a table. The content tells the format; the file's name does not count."""

import re
from collections.abc import Iterator

from fdcore.sites.formats import delimited, features, workbook
from fdcore.sites.formats.archives import is_workbook, unpack
from fdcore.sites.formats.encodings import encodings, to_bytewise
from fdcore.sites.formats.table import Table
from fdcore.sites.source import SiteFile, refusal


def readings_of(data: bytes, source: SiteFile) -> Iterator[list[Table]]:
    """The ways to read a file, the likeliest first. Each is one table, or the sheets of a workbook."""
    data = unpack(data)
    if is_workbook(data):
        yield workbook.sheets(data, source.sheet)
        return
    if source.sheet is not None:
        raise refusal("applies only to a workbook, and this file is none; remove it", "sheet")
    data = to_bytewise(data)
    start = data[:4096].lstrip()
    if not start and not data.strip():
        raise refusal("is empty; export the sites again")
    if start.startswith(b"<"):
        yield [features.from_kml(data)]
        return
    is_json = re.match(rb'\x1e?\{\s*["}]|\[\s*[\[{\]]', start) or b'"FeatureCollection"' in start
    words = [word for column, values in source.where for word in (column, *values)]
    for encoding in encodings(data, [*words, *(column for _, column in source.columns)]):
        if is_json:
            yield [features.from_json(data, encoding)]
            return
        yield from ([table] for table in delimited.tables(data, encoding))
