"""Taking a file from the disk and out of its gzip or zip, within the limits."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from fdcore.network import SettingError
from fdcore.sites import limits
from fdcore.sites.source import listed, refusal

_CHUNK = 1 << 27
_NESTING = 3
_TABLES = (
    ".csv",
    ".tsv",
    ".tab",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".json",
    ".geojson",
    ".kml",
    ".kmz",
    ".gz",
)
_PAPERWORK = re.compile(r"[._~]|read.?me|lisez|liesmich|leeme|licen[cs]e|metadata", re.IGNORECASE)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error)


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            what = "is not a file" if path.exists() else "does not exist"
            raise refusal(f"{what}: looked for {path}; give its path from the config's folder")
        require_small(path.stat().st_size, "holds")
        return path.read_bytes()
    except OSError as error:
        raise refusal(f"cannot be read ({error.strerror}); check its path and permissions") from None


def require_small(size: int, verb: str, limit: int | None = None) -> None:
    if size > (limit := limit or limits.BYTES):
        raise refusal(f"{verb} more than the limit of {limit:,} bytes; cut it down to your region")


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_OFFICE)
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return "content.xml" in names or any(name.lower().startswith("xl/workbook.") for name in names)


def unpack(data: bytes) -> bytes:
    try:
        for _ in range(_NESTING + 1):
            if data.startswith(b"\x1f\x8b"):
                data = _from_gzip(data)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if is_workbook(data):
                    require_small(sum(member.file_size for member in archive.infolist()), "unpacks to")
                    return data
                data = _from_zip(archive)
            else:
                return data
    except SettingError:
        raise
    except _DAMAGE as error:
        raise refusal(f"is a damaged or locked archive ({error}); fetch it again, or unpack it") from None
    raise refusal("is an archive within archives; unpack it")


def _from_gzip(data: bytes) -> bytes:
    """A gzip does not state its size reliably, so a large one is measured before it is kept."""
    with gzip.open(io.BytesIO(data)) as file:
        first = file.read(_CHUNK)
        size = len(first)
        while more := len(file.read(_CHUNK // 16)):
            require_small(size := size + more, "unpacks to")
        require_small(size, "unpacks to")
        if size == len(first):
            return first
        file.seek(0)
        return file.read(size)


def _from_zip(archive: zipfile.ZipFile) -> bytes:
    paths = {member: PurePosixPath(member.filename) for member in archive.infolist() if not member.is_dir()}
    files = [member for member, path in paths.items() if not _PAPERWORK.match(path.name)] or list(paths)
    tables = [member for member in files if paths[member].suffix.lower() in _TABLES] or files
    if len(tables) != 1:
        held = listed(member.filename for member in tables) or "nothing"
        raise refusal(f"is a zip that must hold one table, but holds {held}; unpack it and name one file")
    require_small(tables[0].file_size, "unpacks to")
    with archive.open(tables[0]) as file:
        return file.read(tables[0].file_size + 1)
