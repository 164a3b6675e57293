"""Names and numbers as a reader sees them."""

import math
from collections.abc import Callable, Iterable, Sequence

SIMULATED = ("montecarlo", "montecarlo_idealized")
# The most trustworthy first.
METHODS = ("montecarlo", "refined", "montecarlo_idealized", "bound")

_NAMES = {
    "dl": "downlink",
    "ul": "uplink",
    "bound": "Proposition 1 bound",
    "refined": "refined analysis",
    "montecarlo": "simulation",
    "montecarlo_idealized": "idealized simulation",
    "downlink_opportunistic": "Algorithm 1",
    "uplink_opportunistic": "Algorithm 2",
    "max_weight": "max-weight",
    "mdroa": "MDROA",
    "droa": "DROA",
    "rayleigh": "Rayleigh",
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def name(word: object) -> str:
    """One of fdcore's own words, such as a method or a policy. Never pass a user's text."""
    return _NAMES.get(str(word), str(word).replace("_", " "))


def capital(text: str) -> str:
    """For the start of a sentence. Greek symbols keep their case."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    value = float(f"{value:.{digits}g}") + 0.0
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:,.12g}".replace("-", "−")
    return scientific(value, digits)


def scientific(value: float, digits: int = 3) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(mantissa) == 1 else f"{number(float(mantissa), digits)}×{power}"


def estimate(mean: float, ci95: float) -> str:
    """A mean with its half-width, if it has one."""
    if not 0 < ci95 < math.inf or abs(mean) < 1e-3:
        return number(mean, 4 if math.isnan(ci95) else 3) + (f" ± {number(ci95, 2)}" if ci95 > 0 else "")
    places = min(max(1 - math.floor(math.log10(ci95)), 0), 8)
    return f"{mean:.{places}f} ± {ci95:.{places}f}".replace("-", "−")


def percent(share: float) -> str:
    is_near_an_end = 0 < abs(share) < 0.0995 or 0.995 <= share < 0.9995
    return (
        f"{100 * share:.{int(is_near_an_end)}f}%".replace("-", "−") if math.isfinite(share) else number(share)
    )


def _change(relative: float) -> str:
    return "0.0%" if abs(relative) < 0.0005 else ("+" if relative > 0 else "") + percent(relative)


def span(values: Iterable[float], show: Callable[[float], str] = number) -> str:
    """The least and the greatest value."""
    finite = [value for value in values if math.isfinite(value)]
    return " to ".join(dict.fromkeys((show(min(finite)), show(max(finite))))) if finite else "–"


def percents(shares: Iterable[float]) -> str:
    return span(shares, percent)


def changes(relatives: Iterable[float]) -> str:
    """The range of some relative differences: signed percentages, or factors once one is large."""
    relatives = list(relatives)
    is_large = any(2 <= relative < math.inf for relative in relatives)
    return span(
        relatives,
        (lambda relative: f"×{number(1 + relative, 3 if relative < 0.5 else 2)}") if is_large else _change,
    )


def listing(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def percentile(level: float) -> str:
    last = int(level) % 10 if level == int(level) and not 10 < level < 14 else 0
    return "median" if level == 50 else f"{level:g}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') } percentile"
