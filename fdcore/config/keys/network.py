"""The `network` block. Any layer may give a part of it, so a required key is checked after merging."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from fdcore.config import limits
from fdcore.config.errors import either
from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import Block, OrScalar, Scalar, number, word
from fdcore.config.syntax.document import as_text
from fdcore.network import ASSOCIATION_PRESETS, FADING_LAWS, Fading

Power = Annotated[float, number(quantities.POWER)]
Density = Annotated[float, number(quantities.DENSITY)]
Weight = Annotated[float, number(quantities.WEIGHT)]
Fraction = Annotated[float, number(quantities.FRACTION)]
Spread = Annotated[float, number(quantities.SPREAD)]
Residual = Annotated[float, number(quantities.RESIDUAL)]

REQUIRED: Any = None  # the default of a key that some layer must give


def _scalar(default: float | str) -> Any:
    """The default of a field that is typed by its mapping form."""
    return default


class OneOf(Block):
    """A mapping with one key that names a choice. It replaces an earlier value and never merges."""

    @model_validator(mode="before")
    @classmethod
    def _ignore_case(cls, data: Any) -> Any:
        if not isinstance(data, dict) or len(data) != 1:
            raise ValueError(f"needs exactly one key: {either(cls.known_keys())}")
        return {key.casefold() if key.casefold() in cls.model_fields else key: data[key] for key in data}


class _FadingLaw(OneOf):
    @model_validator(mode="after")
    def _suits_the_law(self) -> Self:
        (name,) = self.model_fields_set
        fading_law({name: getattr(self, name)})
        return self


def fading_law(setting: str | dict[str, float]) -> Fading:
    if isinstance(setting, str):
        law: Any = FADING_LAWS[setting]
    else:
        ((name, parameter),) = setting.items()
        family: Any = FADING_LAWS[name]
        law = family(float(parameter))
    assert isinstance(law, Fading)
    return law


_FAMILIES: dict[str, Any] = {
    name: (Annotated[float, number(quantities.FADING_PARAMETERS.get(name, quantities.ANY_RATIO))], REQUIRED)
    for name, law in FADING_LAWS.items()
    if not isinstance(law, Fading)
}
_FADING_WORD = word(
    [name for name in FADING_LAWS if name not in _FAMILIES], *(f"{{{name}: NUMBER}}" for name in _FAMILIES)
)
FadingLaw: Any = create_model("FadingLaw", __base__=_FadingLaw, **_FAMILIES)
FadingSetting = Annotated[FadingLaw, OrScalar(_FADING_WORD)]


class TierBlock(Block):
    """A Poisson field of like base stations."""

    density: Density = REQUIRED
    """Base stations per km²: 50, 50 /km2 or 5e-5 /m2."""
    power: Power = REQUIRED
    """Transmit power: 40 W, 100 mW or 46 dBm. A bare number is watts."""
    bias: Weight = quantities.WEIGHT.read(1)
    """Multiplies the tier's downlink association weight: 4 or 6 dB."""
    fading: FadingSetting | None = None
    """Fading of this tier's links. By default the network's."""
    shadowing: Spread | None = None
    """Shadowing of this tier's links, in dB. By default the network's."""


class PowerControlBlock(Block):
    """A user sends min(power, target · loss^compensation)."""

    target: Annotated[float, number(quantities.TARGET)] = REQUIRED
    """Received power at full compensation: -80 dBm. A bare number is watts."""
    compensation: Fraction = REQUIRED
    """The share of the path loss, in dB, that a user makes up: 0 to 1."""


def _read_off(written: object) -> None:
    if as_text(written).casefold() not in ("null", "off", "none", "false"):
        raise ValueError("needs {target: POWER, compensation: FRACTION}, or `off`")


class UsersBlock(Block):
    """The Poisson field of users."""

    density: Density = REQUIRED
    """Users per km²."""
    power: Power = REQUIRED
    """Transmit power, or its cap under power control: 100 mW or 23 dBm. A bare number is watts."""
    power_control: Annotated[
        PowerControlBlock, OrScalar(Scalar(_read_off, {"enum": [None, "off", "none", False]}))
    ] = _scalar("off")
    """Fractional uplink power control; off by default. Only `montecarlo` models it."""


class IndependentBias(OneOf):
    lognormal: Spread = REQUIRED
    """Standard deviation in dB of a factor drawn apart from the channel."""


_RANDOM_WORD = word(["none", "shadowing", "gain"], "{lognormal: 4 dB}")


class LinkRuleBlock(Block):
    """A user picks the base station with the largest weight × random part × path gain."""

    weights: dict[str, Weight | None] = Field(default={})
    """By tier name, linear or in dB. A tier that is left out has weight 1."""
    random: Annotated[IndependentBias, OrScalar(_RANDOM_WORD)] = _scalar("none")
    """The random part: none, shadowing, gain (fading × shadowing) or {lognormal: 4 dB}."""


class AssociationBlock(Block):
    """An association rule, spelled out."""

    downlink: LinkRuleBlock = REQUIRED
    """The downlink's rule. The tiers' biases multiply its weights."""
    uplink: Annotated[LinkRuleBlock, OrScalar(word(["downlink"], "{weights: ..., random: ...}"))] = REQUIRED
    """The uplink's rule, or `downlink` to couple the links."""


class SelfInterferenceBlock(Block):
    """The share of its own transmit power that a receiver still hears."""

    user: Residual = 0.0
    """At the user: 1e-8 or -80 dB."""
    bs: Residual = 0.0
    """At the base station: 1e-11 or -110 dB."""


class NoiseFigure(OneOf):
    figure: Annotated[float, number(quantities.NOISE_FIGURE)] = REQUIRED
    """Noise figure over -174 dBm/Hz: 9 dB. Needs `bandwidth`."""


Noise = Annotated[NoiseFigure, OrScalar(number(quantities.NOISE))]


class NoiseBlock(Block):
    """Noise power at each receiver."""

    user: Noise = _scalar(0.0)
    """At the user: -95 dBm or {figure: 9 dB}. A bare number is watts."""
    bs: Noise = _scalar(0.0)
    """At the base station: -99 dBm or {figure: 5 dB}. A bare number is watts."""


def _named(entries: Any) -> Any:
    if isinstance(entries, dict) and "" in entries:
        raise ValueError("a name is empty; give it at least one character")
    return entries


NAMED = BeforeValidator(_named)


class NetworkBlock(Block):
    """A network, or the part of one that a scenario or a case changes."""

    remedies: ClassVar = {
        "alpha": "did you mean `path_loss_exponent`?",
        "nu": "did you mean `fd_fraction`?",
        "epsilon": "did you mean `self_interference`?",
        "power_control": "move it under `users`",
        "network": "this place is already inside `network`, so leave that out",
    }

    path_loss_exponent: Annotated[float, number(quantities.EXPONENT)] = 4.0
    """α: the path gain is r^-α with r in metres."""
    path_loss_at_1m: Annotated[float, number(quantities.LOSS)] = quantities.LOSS.read(0)
    """Divides the path gain. A bare number is dB."""
    tiers: Annotated[dict[str, TierBlock | None], NAMED] = Field(default=REQUIRED, max_length=limits.TIERS)
    """The base stations, by any names. In a scenario or a case, null removes a tier."""
    users: UsersBlock = REQUIRED
    fading: FadingSetting = "rayleigh"
    """Fading of every link, with mean 1: none, rayleigh, {nakagami: m} or {rician: K}."""
    shadowing: Spread = quantities.SPREAD.read(0)
    """Standard deviation of log-normal shadowing. A bare number is dB."""
    association: Annotated[
        AssociationBlock, OrScalar(word(ASSOCIATION_PRESETS, "{downlink: ..., uplink: ...}"))
    ] = _scalar("mdroa")
    """How users pick base stations: a preset, or a rule for each link."""
    self_interference: SelfInterferenceBlock | None = None
    """Residual self-interference ε. By default cancellation is perfect."""
    fd_fraction: Fraction = 1.0
    """ν: the chance that a scheduled user sends while its cell does."""
    downlink_activity: Fraction = 1.0
    """The chance that a base station with users radiates."""
    noise: NoiseBlock | None = None
    """Noise powers. By default there is no noise."""
    bandwidth: Annotated[float, number(quantities.BANDWIDTH)] | None = None
    """Gives rates in Mbit/s too, and lets noise be a noise figure: 20 MHz. A bare number is Hz."""
