"""A network in the form that the kernels take."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.jit import inline
from fdcore.kernels.simd import LANES
from fdcore.kernels.structs import Shape, Struct
from fdcore.network import Array, FloatArray, LinkRule, LogNormal, Network
from fdcore.network.cell_table import planned_cells
from fdcore.radio.antenna_tables import Antennas, tabulate_antennas
from fdcore.radio.far_field import far_gains
from fdcore.radio.kinds import Sides
from fdcore.radio.laws import OCTAVES_A_DB, Laws, tabulate_laws
from fdcore.radio.nodes import Int32Array
from fdcore.radio.power import Control, control_of
from fdcore.radio.sectors import Plan, plan_of
from fdcore.radio.users import UserPlacement, placement_of
from fdcore.radio.window import Window

_TIER = np.dtype(
    [
        ("power", "f8"),
        ("min_distance", "f8"),
        ("weights", "f8", 2),
        ("log_boost", "f8"),  # log₂ of the most that an antenna and a cell's own power add to a score
        ("first_planned", "i8"),  # in the plan's sites
        ("has_table", "?"),
    ],
    align=True,
)


class Rule(NamedTuple):
    """What one link's association multiplies the coupling gain by, apart from the tier's weight."""

    shadowing: bool
    fading: bool
    mean_gain: bool
    cell_power: bool
    own_sigma: float  # of log₂ of a bias that is drawn apart from the channel


class Model(Struct, frozen=True):
    window: Window
    laws: Laws
    plan: Plan
    antennas: Antennas  # as they transmit and receive
    whole_antennas: Antennas  # as association and power control see them
    is_split: bool  # whether those differ
    far: Annotated[FloatArray, Shape(2)]  # [kind, kind], in the laws' unit
    placement: UserPlacement
    tiers: Annotated[NDArray[np.void], Shape(record=_TIER)]
    rules: tuple[Rule, Rule]
    same_ranking: bool  # whether both links pick the same cell within a tier
    keeps_fading: bool  # whether association sees the fading, so that a pair must keep its draw
    control: Control
    activity: float
    half_duplex_users: bool


def _rule(rule: LinkRule) -> Rule:
    own_db = rule.random.sigma_db if isinstance(rule.random, LogNormal) else 0.0
    return Rule(
        rule.random in ("shadowing", "gain"),
        rule.random == "gain",
        rule.mean_gain,
        rule.cell_power,
        OCTAVES_A_DB * own_db,
    )


def model_of(network: Network, window: Window, operator: int = 0) -> Model:
    sides, rules, whole = Sides(network, network), network.rules, tabulate_antennas(network)
    laws, tiers, planned = tabulate_laws(sides, window), [], 0
    weights = np.array([np.divide(rule.weights, max(rule.weights)) for rule in rules]).T
    for tier, weight, peak in zip(network.tiers, weights, whole.patterns["peak"], strict=True):
        cells = planned_cells(tier)
        boost, sites = float(peak) * max(cells.power.max() / tier.power, 1), cells.site[-1] + 1
        tiers.append((tier.power, tier.min_distance, weight, math.log2(1.01 * boost), planned, sites > 1))
        planned += sites
    is_split = any(tier.antenna.array.split for tier in network.tiers)
    downlink, uplink = map(_rule, rules)
    return Model(
        window=window,
        laws=laws,
        plan=plan_of(network),
        antennas=tabulate_antennas(network, Array.halved) if is_split else whole,
        whole_antennas=whole,
        is_split=is_split,
        far=far_gains(sides, window) * 2**-laws.unit,
        placement=placement_of(network, window, operator),
        tiers=np.array(tiers, _TIER),
        rules=(downlink, uplink),
        same_ranking=network.coupled or (downlink == uplink and not uplink.own_sigma),
        keeps_fading=downlink.fading or uplink.fading,
        control=control_of(network.users, laws.unit),
        activity=float(network.downlink_activity),
        half_duplex_users=network.users.duplex == "half",
    )


@inline
def partner_room(model: Model, nodes: int) -> Int32Array:
    """Room for `find_partners` among that many nodes."""
    most = 0.0
    for share in model.laws.image_share.flat:
        most = max(most, share)
    return np.empty(int(nodes * (1 + most)) + 1 + 2 * LANES, np.int32)
