"""`fading`, of the network, a tier or a law."""

from typing import Annotated, Any, Self

from pydantic import create_model, model_validator

from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import OneOf, OrScalar, Settings, number, word
from fdcore.network import FADING_LAWS, Channel, Fading, LogNormal


class _FadingLaw(OneOf):
    @model_validator(mode="after")
    def _suits_the_law(self) -> Self:
        self.build({name: getattr(self, name) for name in self.model_fields_set}, {})
        return self

    @classmethod
    def build(cls, fields: dict[str, Any], network: Settings) -> Any:
        ((name, parameter),) = fields.items()
        family: Any = FADING_LAWS[name]
        return family(float(parameter))


_FAMILIES: dict[str, Any] = {
    name: (Annotated[float, number(quantities.FADING_PARAMETERS.get(name, quantities.ANY_RATIO))], None)
    for name, law in FADING_LAWS.items()
    if not isinstance(law, Fading)
}
_FADING_WORD = word(
    [name for name in FADING_LAWS if name not in _FAMILIES],
    *(f"{{{name}: NUMBER}}" for name in _FAMILIES),
    convert=FADING_LAWS.__getitem__,
)
FadingLaw: Any = create_model("FadingLaw", __base__=_FadingLaw, **_FAMILIES)
FadingSetting = Annotated[FadingLaw, OrScalar(_FADING_WORD)]


def network_channel(network: Settings) -> Channel:
    """The network's own `fading` and `shadowing`."""
    fading = network.get("fading", "rayleigh")
    law = FadingLaw.build(fading, network) if isinstance(fading, dict) else _FADING_WORD.convert(fading)
    return Channel(law, LogNormal(float(network.get("shadowing", 0))))
