"""From a file, as editors save it, to text that the YAML parser takes."""

import codecs
import re
from pathlib import Path

from fdcore.config import limits
from fdcore.config.errors import Fault, Findings

_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# `surrogateescape` turns each byte that is not UTF-8 into one of these code points.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_COMMENT = re.compile(r"(?:^|\s)#.*")
_ODD_SPACE = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
# Quoted text and a tab in the indentation match first, and so are left alone.
_SEPARATOR = re.compile(
    rf"""(?<![^\s:,\[{{])(?:"(?:[^"\\\n]|\\.){{0,2000}}+"|'[^'\n]{{0,2000}}+')"""
    rf"|^[ \t]++(?=[^\s#])|(\t|(?<!\w){_ODD_SPACE}|{_ODD_SPACE}(?!\w))",
    re.MULTILINE,
)


def read_text(path: Path, findings: Findings) -> str:
    """The file's text with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        findings.stop(None, "there is no such file; check the path, or write a config with `fdcore init`")
    except IsADirectoryError:
        findings.stop(None, "this is a folder; give the path of a YAML or JSON file")
    except (OSError, ValueError) as error:
        findings.stop(None, f"the file cannot be read ({error}); check its path and permissions")
    if len(data) > limits.FILE_BYTES:
        findings.stop(
            None, f"the file is over the limit of {limits.FILE_BYTES:,} bytes; write long lists as ranges"
        )
    text = re.sub(r"\r\n?", "\n", _decode(data, findings))
    return _from_windows_1252(text.lstrip("\ufeff").rstrip("\x1a"), findings)


def _decode(data: bytes, findings: Findings) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError:
                findings.stop(None, f"the file is marked as {encoding} but is damaged; save it as UTF-8")
    if b"\0" in data[:2]:
        findings.stop(1, "this is not text, or is UTF-16 with no byte-order mark; save it as UTF-8")
    return data.decode("utf-8", "surrogateescape")


def _from_windows_1252(text: str, findings: Findings) -> str:
    """Read stray bytes as Windows-1252. That is a guess, which matters only for letters in names."""
    decoded = text.translate(_WINDOWS_1252)
    if decoded != text:
        for number, line in enumerate(text.split("\n"), 1):
            if any(_WINDOWS_1252.get(ord(char), "").isalpha() for char in _COMMENT.sub("", line)):
                problem = "not UTF-8, so read as Windows-1252; if that garbles it, save the file as UTF-8"
                value = line.translate(_WINDOWS_1252).strip()[:60]
                findings.warnings[Fault(findings.source, number, "", value, problem)] = None
                break
    return decoded


def plain_spaces(text: str) -> str:
    """Turn tabs that do not indent, and odd spaces outside names, into plain spaces."""
    return _SEPARATOR.sub(lambda match: " " if match[1] else match[0], text)
