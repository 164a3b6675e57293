"""Networks that the analytic tests share."""

from hypothesis import strategies as st

from fdcore.network import (
    RAYLEIGH,
    Association,
    Channel,
    LinkRule,
    LogNormal,
    Nakagami,
    Network,
    NoFading,
    Receivers,
    Rician,
    Tier,
    Users,
)

PAPER_EPSILON = Receivers(user=1e-8, bs=1e-5)


def paper(small=50, users=500, **settings):
    """The paper's network with perfect cancellation. Densities are per km²."""
    tiers = (Tier(density=1e-6, power=40), Tier(density=small * 1e-6, power=1))
    return Network(tiers=tiers, users=Users(density=users * 1e-6, power=0.1), **settings)


def fully_loaded(**settings):
    """One tier in half duplex with no void cell, and Q/P = 0.1."""
    settings = {"fd_fraction": 0, **settings}
    return Network(tiers=(Tier(density=1e-5, power=1),), users=Users(density=1.0, power=0.1), **settings)


def mixed(random, **settings):
    """Two tiers with laws of their own, under a spelled-out rule with this random part."""
    tiers = (
        Tier(density=2e-6, power=20, channel=Channel(Rician(3), LogNormal(4))),
        Tier(density=2e-5, power=1, bias=2, channel=Channel(Nakagami(2), LogNormal(1))),
    )
    rule = Association(LinkRule((10, 1), random), LinkRule((1, 2), random))
    users, channel = Users(density=4e-5, power=0.2), Channel(RAYLEIGH, LogNormal(3))
    return Network(tiers=tiers, users=users, channel=channel, association=rule, **settings)


def _decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


_fadings = st.one_of(
    st.just(NoFading()), st.builds(Nakagami, _decades(-1, 2)), st.builds(Rician, _decades(-2, 2))
)
_channels = st.builds(Channel, _fadings, st.builds(LogNormal, st.sampled_from([0, 0.5, 12])))
_tiers = st.builds(
    Tier, density=_decades(-7, -3), power=_decades(-2, 2), bias=_decades(-1, 2), channel=st.none() | _channels
)
_leaks = st.just(0.0) | _decades(-15, 0)
any_network = st.builds(
    Network,
    tiers=st.lists(_tiers, min_size=1, max_size=3),
    users=st.builds(Users, density=_decades(-9, 0), power=_decades(-2, 0)),
    path_loss_exponent=st.floats(2.01, 8),
    channel=_channels,
    association=st.sampled_from(["mdroa", "droa", "coupled", "nearest", "rsrp", "rsrp_decoupled"]),
    self_interference=st.builds(Receivers, user=_leaks, bs=_leaks),
    noise=st.builds(Receivers, user=_leaks, bs=_leaks),
    fd_fraction=st.floats(0, 1),
    downlink_activity=st.floats(0.01, 1),
)
