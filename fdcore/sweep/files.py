"""Files on a shared disk: a reader, or a crash, sees all of one or none of it, and a read tries again."""

import errno
import json
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

DRAFT_SUFFIX = ".fdcore-draft"

_PAUSES = (0.01, 0.1, 0.5, 2.0)  # seconds, before each further try

T = TypeVar("T")


def retry_stale(read: Callable[[], T]) -> T:
    """Call `read` again while it meets a stale handle, as NFS gives when another host replaces a file.

    `read` must open its file or folder by path each time, since the handle itself never recovers.
    """
    for pause in _PAUSES:
        try:
            return read()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause)
    return read()


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}{DRAFT_SUFFIX}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    write_atomically(path, json.dumps(value, indent=1).encode() + b"\n")


def read_json(path: Path) -> dict[str, Any]:
    """The mapping in a file; an empty one if the file is missing or damaged."""
    try:
        value = json.loads(retry_stale(path.read_bytes))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def read_text(path: Path) -> str:
    """A log; nothing if it cannot be read, as it serves only to explain another fault."""
    try:
        return retry_stale(path.read_bytes).decode(errors="replace")
    except OSError:
        return ""


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]
