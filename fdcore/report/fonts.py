"""Free text in figures: wrapped to its room, and set in whichever installed font has its characters."""

import textwrap
import unicodedata
from functools import cache

from matplotlib import font_manager

_MAIN_FONT = "DejaVu Sans"  # ships with Matplotlib, so figures look alike everywhere


class TextFitter:
    """Fits the texts of one figure, and remembers their characters."""

    def __init__(self) -> None:
        self._characters: set[int] = set()

    def fit(self, text: str, room: float, lines: int = 2) -> str:
        """Wrap to so many ems. What is still too long loses its middle, as names differ at the ends."""
        text = "".join(" " if unicodedata.category(character) == "Cc" else character for character in text)
        width = max(int(room * len(text) / (ems(text) or 1)), 4)
        whole, kept = text, min(len(text), width * lines)
        while len(wrapped := textwrap.wrap(text[: width * lines + 1], width)) > lines:
            kept -= 1
            text = f"{whole[: kept - kept // 3]}…{whole[len(whole) - kept // 3 :]}"
        self._characters.update(map(ord, text))
        return "\n".join(wrapped)

    def fallback_fonts(self) -> list[str]:
        """The families to try in turn, or none if the main font is enough."""
        missing = self._characters - _characters_of(font_manager.findfont(_MAIN_FONT))
        families = []
        for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
            is_plain = font.style == "normal" and font.weight in (400, "normal")
            is_real = "Last Resort" not in font.name  # Matplotlib's own font of placeholder boxes
            if missing and is_plain and is_real and (found := missing & _characters_of(font.fname)):
                families.append(font.name)
                missing -= found
        return [_MAIN_FONT, *families] if families else []


def ems(text: str) -> float:
    """The width of a line. A character from another font is taken to be square."""
    return sum(map(_width, text))


@cache
def _width(character: str) -> float:
    font = font_manager.get_font(font_manager.findfont(_MAIN_FONT))
    if not font.get_char_index(ord(character)):
        return 1.15
    font.set_size(100, 72)
    return float(font.load_char(ord(character)).linearHoriAdvance / 65536 / 100)


@cache
def _characters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or a bitmap font
        return frozenset()
