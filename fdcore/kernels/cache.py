"""A disk cache of compiled kernels that can be neither stale nor damaged.

Numba's own cache misses edits to helpers in other files, and raises on a truncated entry. Here an entry
is named by all the source that the kernel can reach and starts with its own checksum. Any fault, such as
a folder that cannot be written, only costs a compilation.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_DIGEST_BYTES = 32


def cache_folder() -> Path:
    if chosen := os.environ.get("FDCORE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "fdcore")  # noqa: PTH111


def reachable_sources(module: str) -> list[Path]:
    """The file of an imported `module`, and those of the same package that it imports at any depth."""
    package = module.partition(".")[0]
    root = Path(str(sys.modules[package].__file__)).parent.parent
    statement = re.compile(rf"^\s*from ({package}[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
    found: set[Path] = set()
    pending = [module]
    while pending:
        base = root.joinpath(*pending.pop().split("."))
        for path in {base.with_suffix(".py"), base / "__init__.py"} - found:
            if path.is_file():
                found.add(path)
                for parent, names in statement.findall(path.read_text(encoding="utf-8")):
                    pending += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return sorted(found)


@cache
def _source_digest(module: str) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in reachable_sources(module))).hexdigest()


class KernelCache(NullCache):  # type: ignore[misc]
    """Numba's cache interface, over one checksummed file for each compiled signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Read at import: the files may be edited before the kernel's first call.
        self._sources = _source_digest(function.__module__)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, np.__version__)
        key = repr((self._sources, str(signature), codegen.magic_tuple(), versions))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        path = self._path(sig, cres.codegen)
        draft = path.with_name(f"draft-{uuid.uuid4().hex}")
        payload = dumps(cres._reduce())
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()
