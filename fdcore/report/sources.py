"""The sources of interference and noise in a link budget: what each is called, and what lessens it."""

from dataclasses import dataclass

from fdcore.network import PerLink


@dataclass(frozen=True)
class Source:
    title: str
    remedies: PerLink[str]


SOURCES = {
    "noise": Source(
        "noise",
        PerLink(
            "raise the BSs' power or antenna gain, or add sites",
            "raise the users' power or its target, or the BSs' antenna gain, or add sites",
        ),
    ),
    "same_link": Source(
        "same-link interference",
        PerLink(
            "it comes from other BSs, so tilt or narrow their beams",
            "it comes from other cells' users, so try power control or narrower beams",
        ),
    ),
    "cross_link": Source(
        "cross-link interference",
        PerLink(
            "it comes from transmitting users, so lower their power or separate the links into sub-bands",
            "it comes from other BSs, which no self-interference cancellation removes, so lower their power, "
            "tilt their beams or separate the links into sub-bands",
        ),
    ),
    "co_site": Source(
        "co-site leakage", PerLink(*["isolate a site's sectors better (self_interference.co_site)"] * 2)
    ),
    "self": Source(
        "self-interference",
        PerLink(
            "cancel more at the user (self_interference.user), or keep users half duplex",
            "cancel more at the BS (self_interference.bs)",
        ),
    ),
}
DUPLEX_SOURCES = ("cross_link", "co_site", "self")  # synchronous TDD has none of these
