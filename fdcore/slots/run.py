"""One run of the engine on one drop, from empty queues."""

from collections.abc import Sequence

import numpy as np

from fdcore.kernels.callbacks import Callback
from fdcore.radio.leakage import band_shares
from fdcore.slots.engine import Engine, run_slots
from fdcore.slots.frames import FramedDrop, Letters
from fdcore.slots.grants import Grants
from fdcore.slots.interference.reception import POOL_SLOTS, Fades, OnAir
from fdcore.slots.interference.rejection import Rejection
from fdcore.slots.link_adaptation import Estimates, LinkAdaptation, RateCurve
from fdcore.slots.slot import MEMORY, QueueState, Slot


class SlotRun:
    """`traffic` and `rngs` have one for each operator. `symbols` is a slot's length times the bandwidth.

    Without a `scheduler`, the caller gives grants in `open_slots` before it advances.
    """

    def __init__(
        self,
        framed: FramedDrop,
        adaptation: LinkAdaptation,
        symbols: float,
        scheduler: Callback | None,
        traffic: Sequence[Callback],
        rngs: Sequence[np.random.Generator],
    ) -> None:
        self._laws, self._rngs, self.number = framed.drop.fading_laws, rngs, 0
        by_operator = [_slots(framed, operator, adaptation, symbols) for operator in range(len(rngs))]
        self._turns = [[slots[letters] for slots in by_operator] for letters in framed.turns]
        table = framed.kinds[framed.turns[0]].table
        self._engine = Engine(
            number=0,
            operators=len(rngs),
            turns=len(self._turns),
            slots=tuple(slot for turn in self._turns for slot in turn),
            scheduler=scheduler or Callback(function=0, state=0),
            traffic=tuple(traffic),
            fades=tuple(Fades.new(len(self._laws), rng) for rng in rngs),
            air=OnAir.silent(framed.queues, table.rest.shape[1]),
            rejection=Rejection.of(framed.drop, framed.queues, table.gains.site),
        )

    @property
    def open_slots(self) -> list[Slot]:
        """Slot `number`, as each operator sees it."""
        return self._turns[self.number % len(self._turns)]

    def advance(self, end: int) -> None:
        """Run up to the start of slot `end`. The digits do not depend on where a run pauses."""
        while self.number < end:
            if not (into_pool := self.number % POOL_SLOTS):
                for fades, rng in zip(self._engine.fades, self._rngs, strict=True):
                    fades.renew(self._laws, rng)
            count = min(end - self.number, POOL_SLOTS - into_pool)
            try:
                run_slots(self._engine, count)
            except BaseException:
                self.number = self._engine.number
                raise
            self.number += count


def _slots(
    framed: FramedDrop, operator: int, adaptation: LinkAdaptation, symbols: float
) -> dict[Letters, Slot]:
    """One for each kind of slot. They share the state of the operator's queues."""
    queues, own, network = framed.queues, framed.queues.of(operator), framed.networks[operator]
    is_own, count = framed.drop.cell_operator == operator, own.stop - own.start
    link, cells = queues.link[own], int(is_own.sum())
    own_number = np.append(np.cumsum(is_own) - 1, -1)
    cell, neighbours = own_number[queues.cell[own]], own_number[framed.neighbours[is_own]]
    state = QueueState(
        backlog=np.zeros(count),
        average=np.zeros(count),
        last_served=np.full(count, -1),
        last_link=np.full(cells, -1),
        waiting=np.zeros(count + 1, np.int64),
        has_data=np.zeros(count // 64 + 1, np.uint64),
    )
    grants, memory, user = Grants.none(own.start, count, cells), np.zeros((count, MEMORY)), np.arange(count)
    user[count // 2 :] -= count // 2
    estimates: dict[str, Estimates] = {}

    def slot(letters: Letters) -> Slot:
        letter, (table, band_watts) = letters[operator], framed.kinds[letters]
        band = band_shares(network, letter)
        noise = (band * [network.noise.user, network.noise.bs])[link]
        learnt = estimates.setdefault(letter.replace("S", "D"), Estimates.from_noise(noise))
        curve = RateCurve.of(adaptation, symbols * band * (network.special_slot if letter == "S" else 1))
        return Slot(
            number=0,
            operator=operator,
            cells=cells,
            dynamic=letter == "F",
            half_duplex=network.users.duplex == "half",
            outer_loop=curve.outer_loop,
            band=band,
            min_sinr=curve.least_sinr,
            last_link=state.last_link,
            neighbours=neighbours,
            waiting=state.waiting,
            link=link,
            user=user,
            cell=cell,
            backlog=state.backlog,
            average=state.average,
            last_served=state.last_served,
            noise=noise,
            interference=learnt.interference,
            memory=memory,
            _waiting_count=0,
            _most_watts=framed.most_watts[own],
            _band_watts=band_watts[own],
            _wanted=table.wanted[own],
            _state=state,
            _grants=grants,
            _curve=curve,
            _estimates=learnt,
            _table=table,
        )

    return {letters: slot(letters) for letters in framed.kinds}
