"""Paths and antenna patterns in plain NumPy, written apart from fdcore's tables."""

import math

import numpy as np

from fdcore.network import PowerLaw
from fdcore.network.line_of_sight import Constant, Decaying, Within
from fdcore.network.named_laws import NAMED_LAWS, HallLaw, UrbanMacro

NEPERS = math.log(10) / 10  # for each dB


def decaying(x, near, decay):
    clear = np.exp(-x / decay)
    return np.minimum(near / x, 1) * (1 - clear) + clear


def chance_of_sight(form, x, own=0.0):
    if isinstance(form, Constant):
        return form.share
    if isinstance(form, Decaying):
        return decaying(x, form.near, form.decay)
    if isinstance(form, Within):
        return np.where(x <= form.within, form.share, own)
    return 0.5 - np.minimum(0.5, 5 * np.exp(-156 / x)) + np.minimum(0.5, 5 * np.exp(-x / 30))


def spelled_out(law, lg_distance):
    loss, exponent = 10 * math.log10(law.loss_at_1m) + 10 * law.exponent * lg_distance, law.exponent
    for point in law.breakpoints:
        loss += 10 * (point.exponent - exponent) * np.maximum(lg_distance - math.log10(point.distance), 0)
        exponent = point.exponent
    return loss


FACTORIES = {  # out of sight: the loss at 1 m and 1 GHz, its rise a decade, and σ
    "inf_sl": (33, 25.5, 5.7),
    "inf_dl": (18.6, 35.7, 7.2),
    "inf_sh": (32.4, 23, 5.9),
    "inf_dh": (33.63, 21.9, 4),
}


def in_a_hall(law, d, lg, high, low):
    """The losses in sight and out of it, their σ, and the chance of sight."""
    name, lg_f = next(n for n, kind in NAMED_LAWS.items() if kind is type(law)), math.log10(law.carrier / 1e9)
    if name not in FACTORIES:
        if name == "inh_open":
            own = np.select([d <= 5, d <= 49], [1, np.exp((5 - d) / 70.8)], 0.54 * np.exp((49 - d) / 211.7))
        else:
            own = np.select(
                [d <= 1.2, d <= 6.5], [1, np.exp((1.2 - d) / 4.7)], 0.32 * np.exp((6.5 - d) / 32.6)
            )
        return 32.4 + 17.3 * lg + 20 * lg_f, 17.3 + 38.3 * lg + 24.9 * lg_f, 3, 8.03, own
    (at_1m, slope, sigma), clutter = FACTORIES[name], law.clutter
    blocked = np.maximum(at_1m + slope * lg, (33 + 25.5 * lg) * (name == "inf_dl")) + 20 * lg_f
    k = -clutter.size / math.log(1 - clutter.density)
    k = k * np.maximum(1, (high - low) / np.maximum(clutter.height - low, 1e-9))
    own = np.where(low >= clutter.height, 1, np.exp(-d / k))
    return 31.84 + 21.5 * lg + 19 * lg_f, blocked, 4.3, sigma, own


def path(law, ground, a, b, apart, rng):
    """The loss in dB, the shadowing's σ in dB, and whether each pair is in sight. `a` are the rows.

    Pairs that are not `apart` share a building.
    """
    rise = np.abs(a.height[:, None] - b.height)
    x = np.maximum(ground - (a.depth[:, None] + b.depth) * apart, 1e-9)
    lg = np.log10(np.maximum(ground**2 + rise**2, 1e-18)) / 2
    if isinstance(law, PowerLaw):
        if not law.los:
            return spelled_out(law, lg), law.shadowing.sigma_db, np.zeros(x.shape, bool)
        los = rng.random(x.shape) < chance_of_sight(law.los.probability, x)
        sigma = np.where(los, law.los.shadowing.sigma_db, law.shadowing.sigma_db)
        return np.where(los, spelled_out(law.los, lg), spelled_out(law, lg)), sigma, los
    f, lg, low = law.carrier / 1e9, np.maximum(lg, 0), np.minimum(a.height[:, None], b.height)
    if isinstance(law, HallLaw):
        clear, blocked, clear_sigma, sigma, own = in_a_hall(law, ground, lg, low + rise, low)
        los = rng.random(x.shape) < (chance_of_sight(law.probability, x, own) if law.probability else own)
        return np.where(los, clear, np.maximum(clear, blocked)), np.where(los, clear_sigma, sigma), los
    is_user_and_bs = hasattr(b, "is_site") and not hasattr(a, "is_site")
    user = a.height[:, None] if is_user_and_bs else low
    bend = 4 * (a.height[:, None] - 1) * (b.height - 1) * f / 0.3
    if isinstance(law, UrbanMacro):
        clear = np.where(ground <= bend, 28 + 22 * lg, 28 + 40 * lg - 9 * np.log10(bend**2 + rise**2))
        blocked, sigma = 13.54 + 39.08 * lg + 20 * math.log10(f) - 0.6 * (user - 1.5), 6
        raised = (np.clip(user - 13, 0, 10) / 10) ** 1.5 * 1.25e-6 * x * x * x * np.exp(-x / 150)
        own = decaying(x, 18, 63) * (1 + raised * (x > 18))
    else:
        clear = np.where(ground <= bend, 32.4 + 21 * lg, 32.4 + 40 * lg - 9.5 * np.log10(bend**2 + rise**2))
        blocked, sigma = 22.4 + 35.3 * lg + 21.3 * math.log10(f) - 0.3 * (user - 1.5), 7.82
        own = decaying(x, 18, 36)
    clear += 20 * math.log10(f)
    los = rng.random(x.shape) < (chance_of_sight(law.probability, x, own) if law.probability else own)
    sigma = np.where((a.indoors[:, None] | b.indoors) & apart, 7, np.where(los, 4, sigma))
    return np.where(los, clear, np.maximum(clear, blocked)), sigma, los


def array_factor(count, x):
    if count == 1:
        return 1.0
    angle = math.pi / 2 * (x + 1e-9)
    return (np.sin(count * angle) / np.sin(angle)) ** 2 / count


def cut(packed, degrees):
    return np.interp(degrees, *np.frombuffer(packed, "<f8").reshape(-1, 2).T, period=360)


def element(antenna, cells, phi, theta):
    """The gain in dBi as [node, cell], from degrees clockwise from boresight and below the horizon."""
    tilt = cells.element_tilt
    vertical = 12 * ((theta - np.nan_to_num(tilt)) / (antenna.vertical_deg or math.inf)) ** 2
    loss = 12 * (phi / (antenna.horizontal_deg or math.inf)) ** 2
    gain = antenna.gain_db - np.minimum(
        loss + np.minimum(vertical, antenna.vertical_side_lobe_db), antenna.max_attenuation_db
    )
    for own in set(cells.pattern) - {None}:
        at = cells.pattern == own
        moved = np.nan_to_num(tilt[at] - own.peak_deg)
        loss = cut(own.horizontal, phi[:, at]) + cut(own.vertical, theta[:, at] - moved)
        gain[:, at] = own.gain_db - np.minimum(loss, antenna.max_attenuation_db)
    return gain


def pattern(antenna, cells, dx, dy, fall):
    """From [node, site] offsets, [node, cell] arrays: the whole array's gain, what `split` keeps of it, v, w.

    A steered beam is on the node.
    """
    array, shape = antenna.array, (len(dx), len(cells.site))
    if not (
        antenna.horizontal_deg or antenna.vertical_deg or array.rows * array.columns > 1 or any(cells.pattern)
    ):
        return np.full(shape, 10 ** (antenna.gain_db / 10)), np.ones(shape), np.zeros(shape), np.zeros(shape)
    theta = np.arctan2(fall, np.sqrt(dx * dx + dy * dy))
    phi = np.arctan2(dx, dy)[:, cells.site] - cells.bearing
    phi -= 2 * math.pi * np.rint(phi / (2 * math.pi))
    v, level, theta = (values[:, cells.site] for values in (np.sin(theta), np.cos(theta), theta))
    w = level * np.sin(phi) if array.columns > 1 or cells.lean.any() else np.zeros(shape)
    if cells.lean.any():
        level, sine, cosine = level * np.cos(phi), np.sin(cells.lean), np.cos(cells.lean)
        phi, v = np.arctan2(w, level * cosine + v * sine), v * cosine - level * sine
        theta = np.arcsin(np.clip(v, -1, 1))
    off_beam, rows = 2 * array.row_spacing * (v - np.sin(cells.beam_tilt)), array.rows // array.subarray
    gain = np.exp(NEPERS * element(antenna, cells, np.degrees(phi), np.degrees(theta)))
    gain *= array_factor(array.subarray, off_beam)
    if array.steer:
        return gain * (rows * array.columns), np.full(shape, 1 / (1 + array.split)), v, w
    whole, kept = array_factor(rows, array.subarray * off_beam), np.ones(shape)
    if array.split:
        kept = array_factor(rows // 2, array.subarray * off_beam) / whole
    return gain * whole * array_factor(array.columns, w), kept, v, w
