"""A revision renames the results of the networks that it affects, and a run says why it computes them."""

from dataclasses import replace

import pytest

from fdcore.config import parse
from fdcore.network import Association, Channel, LinkRule, LogNormal, Nakagami, Network, NoFading, Tier, Users
from fdcore.sweep.planning.plan import expand
from fdcore.sweep.planning.revised import revision_notes
from fdcore.sweep.store.records import Store
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.revisions import ONE_GAIN_A_PAIR, Revision
from tests.runs import finish, small_config

SHADOWED = Channel(shadowing=LogNormal(8))
TIER = Tier(density=2e-5, power=1.0)
NETWORK = Network(tiers=(TIER,), users=Users(density=1e-4, power=0.1))


def test_a_revision_computes_only_its_networks_again_and_says_why(tmp_path, monkeypatch):
    config = small_config(densities=(20, 50), tasks=("bound", "regions"), rates_from="bound")
    finish(config, tmp_path)
    before, store = expand(parse(config)), Store(tmp_path / "store").refresh()
    dense = Revision("the dense one was wrong", lambda network: max(network.densities) > 30e-6)
    monkeypatch.setattr(type(TASKS["bound"]), "revisions", (dense,))
    renamed = [unit for unit in expand(parse(config)) if unit not in before]
    assert {unit.task for unit in renamed} == {"bound", "regions"}
    assert len(renamed) == len(before) / 2
    assert all(dense.affects(unit.network) for unit in renamed)
    [note] = revision_notes(renamed, store)
    assert "`bound`" in note
    assert note.endswith("are computed again, because the dense one was wrong.")
    assert list(revision_notes(renamed, Store(tmp_path / "empty"))) == []


@pytest.mark.parametrize(
    ("changes", "affected"),
    [
        ({}, False),
        ({"channel": SHADOWED}, False),
        ({"association": "rsrp"}, False),
        ({"association": "droa", "channel": Channel(NoFading())}, False),
        ({"association": Association(LinkRule((1.0,), LogNormal(6))), "channel": SHADOWED}, False),
        ({"tiers": (replace(TIER, channel=SHADOWED),), "channel": SHADOWED}, False),
        ({"association": "droa"}, True),
        ({"association": "rsrp", "channel": SHADOWED}, True),
        ({"association": Association(LinkRule((1.0,)), LinkRule((1.0,), "gain"))}, True),
        ({"tiers": (replace(TIER, channel=SHADOWED),)}, True),
        ({"tiers": (TIER, replace(TIER, channel=Channel(Nakagami(2))))}, True),
    ],
)
def test_one_gain_a_pair_affects_random_association_and_a_tiers_own_channel(changes, affected):
    assert ONE_GAIN_A_PAIR.affects(replace(NETWORK, **changes)) is affected
