"""Values that are allowed but are probably not what was meant."""

from collections.abc import Iterator

from fdcore.config.errors import Findings, Keys
from fdcore.config.expansion.layers import leaves
from fdcore.config.expansion.points import Grid
from fdcore.config.syntax import quantities
from fdcore.config.syntax.document import depth_along
from fdcore.config.syntax.quantities import Quantity, Reading


def warn_of_slips(grid: Grid, findings: Findings) -> None:
    readings = list(_readings(grid))
    in_db = {reading.quantity for _, _, reading in readings if reading.in_db}
    for at, keys, reading in readings:
        if doubt := _doubt(keys, reading, in_db):
            findings.warn(at, doubt)
    for swept in grid.swept:
        keys = swept.axis.keys
        is_number = all(isinstance(value, float) for _, value in swept.series.written)
        if is_number and all(depth_along(case.settings, keys) == len(keys) for case in grid.cases.values()):
            findings.warn(swept.at, "has no effect, as every case sets this path; remove it from one of them")


def _readings(grid: Grid) -> Iterator[tuple[Keys, tuple[str, ...], Reading]]:
    for layer in grid.layers():
        for keys, value in leaves(layer.settings):
            if isinstance(value, Reading):
                yield layer.place(keys), keys, value


def _doubt(keys: tuple[str, ...], value: Reading, in_db: set[Quantity]) -> str | None:
    quantity, is_bare, number = value.quantity, not value.suffix, f"{value:g}"
    taken = f"a bare number means {quantity.show(value)}"
    if is_bare and quantity is quantities.POWER:
        if (quantity in in_db and value > 1) or (keys[0] == "users" and value >= 10):
            return f"{taken}; did you mean {number} dBm? Write {number} W if not"
    elif is_bare and quantity is quantities.NOISE_FIGURE and float(value) != 1:
        return f"{taken}; did you mean {number} dB?"
    elif is_bare and keys[-1] == "bias" and float(value) != 1 and quantity in in_db:
        return f"{taken}, beside others in dB; did you mean {number} dB?"
    elif is_bare and quantity is quantities.DENSITY and value < 1e-3:
        return f"{taken}; did you mean {number} /m2? Write {number} /km2 if not"
    elif is_bare and quantity is quantities.BANDWIDTH and value <= 1000:
        return f"{taken}; did you mean {number} MHz?"
    elif quantity is quantities.LOSS and value < 0:
        return f"a negative loss is a gain; did you mean {-value:g} dB?"
    elif quantity is quantities.RESIDUAL and float(value) == 1 and value.in_db:
        return "0 dB is no cancellation at all; for perfect cancellation write 0"
    elif quantity in (quantities.NOISE, quantities.TARGET) and value >= 1e-3:
        return f"{quantity.show(value)} is huge at a receiver; did you leave out a minus sign or `dBm`?"
    return None
