"""Running a drop under a scheduler, compiled or in Python, with a user's mistakes put at their line."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from fdcore.kernels.callbacks import Callback
from fdcore.plugins import Choice, PluginError
from fdcore.plugins.errors import Place, in_words, last_own_place
from fdcore.plugins.randomness import compiled_state, seed_compiled
from fdcore.slots.entry_point import entry_point
from fdcore.slots.rules import RuleError
from fdcore.slots.run import SlotRun

R = TypeVar("R", bound=SlotRun)
Start = Callable[[Callback | None], R]  # makes the run anew, with the same draws each time

_TRIED_SLOTS = 1000
_TRIED_IN_PYTHON = 20  # slots in which some queue waits


def run_scheduler(choice: Choice, start: Start[R], end: int, seed: Sequence[int]) -> R:
    """The run at the start of slot `end`. `seed` is for the scheduler's own draws."""
    if not choice.definition.compile:
        return _in_python(choice, start(None), end, seed)
    run = start(entry_point(choice))
    seed_compiled(seed)
    try:
        run.advance(end)
    except (Exception, SystemExit) as error:
        if choice.is_built_in:
            raise
        raise _mistake(choice, error, run.number, _replayed(choice, start, run.number, seed)) from None
    return run


def try_scheduler(choice: Choice, start: Start[R], end: int, seed: Sequence[int]) -> bool:
    """Raises what a run's first slots would, or their Python. False if queues waited and none was served."""
    end = min(end, _TRIED_SLOTS)
    if choice.definition.compile:
        entry_point(choice)
    run = _in_python(choice, start(None), end, seed, _TRIED_IN_PYTHON)  # first, as Ctrl-C can end its loops
    if choice.definition.compile:
        run = run_scheduler(choice, start, end, seed)
    slot = run.open_slots[0]
    return bool(slot.last_served.max(initial=-1) >= 0 or not slot.backlog[slot.cell >= 0].any())


def _in_python(choice: Choice, run: R, end: int, seed: Sequence[int], most_busy: int = -1) -> R:
    with choice.for_one_drop(seed) as schedule, np.errstate(all="ignore"):
        while run.number < end and most_busy:
            try:
                for slot in run.open_slots:
                    schedule(slot)
            except (Exception, SystemExit) as error:
                raise _mistake(choice, error, run.number, last_own_place(error)) from None
            if most_busy > 0 and len(slot.waiting):
                most_busy -= 1
            run.advance(run.number + 1)
    return run


def _replayed(choice: Choice, start: Start[R], number: int, seed: Sequence[int]) -> Place | None:
    """Compiled code keeps no lines. So run up to the slot that failed, and let Python fail in it too."""
    run = start(entry_point(choice))
    seed_compiled(seed)
    run.advance(number)
    draws = compiled_state()
    with choice.for_one_drop(seed) as schedule, np.errstate(all="ignore"):
        np.random.set_state(draws)  # noqa: NPY002
        try:
            for slot in run.open_slots:
                schedule(slot)
        except (Exception, SystemExit) as error:
            return last_own_place(error)
    return None


def _mistake(choice: Choice, error: BaseException, number: int, place: Place | None) -> PluginError:
    if isinstance(error, RuleError):
        return choice.mistake(f"breaks a rule: {error}", place)
    return choice.mistake(f"fails in slot {number} with {in_words(error)}", place)
