"""Rules that hand finished batches to pickers. `times_s` has a row for each batch and a column for each picker."""

from collections.abc import Iterable

import numpy as np

from pickwise.optimize.batching.costing import day_of, times_of
from pickwise.optimize.batching.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints, Records


def crew_of(problem: Problem, batches: Records) -> tuple[list[str | None], Floats]:
    """The roster and its shifts; without one, as many average pickers as these batches need for a shift's work each."""
    if problem.shifts_s is not None:
        return list(problem.shifts_s.index), problem.shifts_s.to_numpy(float)
    count = int(fill_shifts(times_of(day_of(problem, [None]), batches)[:, 0], problem.rules.shift_s).max()) + 1
    return [None] * count, np.full(count, np.inf)


def fill_shifts(times_s: Floats, shift_s: float) -> Ints:
    """Average pickers for the batches: longest first, each to the first picker with room, or else to one more."""
    pickers, worked_s, crew = np.zeros(len(times_s), int), np.zeros(len(times_s)), 0
    for batch in np.argsort(-times_s, kind="stable"):
        room = np.append(worked_s[:crew] + times_s[batch] <= shift_s, True)
        picker = pickers[batch] = room.argmax()
        worked_s[picker] += times_s[batch]
        crew = max(crew, int(picker) + 1)
    return pickers


def first_free(times_s: Floats, shifts_s: Floats, queue: Iterable[int] | None = None) -> Ints:
    """Each batch in turn goes to whoever is free first and can finish it (the paper's section 5.2)."""
    return _hand_out(times_s, shifts_s, range(len(times_s)) if queue is None else queue, None)


def fastest_first(times_s: Floats, shifts_s: Floats, lines: Floats) -> Ints:
    """The batches with most lines go to the pickers with most lines an hour (the paper's section 5.3)."""
    return _hand_out(times_s, shifts_s, np.argsort(-lines, kind="stable"), times_s.sum(axis=0))


def pack(times_s: Floats, shifts_s: Floats) -> Ints:
    """For pickers who are alike: the longest batch first, filling one shift after another, or evenly with no shifts."""
    queue = np.argsort(-times_s[:, 0], kind="stable")
    if np.isinf(shifts_s).all():
        return first_free(times_s, shifts_s, queue)
    return _hand_out(times_s, shifts_s, queue, np.argsort(np.argsort(-shifts_s, kind="stable")).astype(float))


def _hand_out(times_s: Floats, shifts_s: Floats, queue: Iterable[int], turn: Floats | None) -> Ints:
    """Of those with time left, the picker lowest in `turn` or in hours worked; if none has, the least overrun."""
    pickers, worked_s = np.zeros(len(times_s), int), np.zeros(len(shifts_s))
    for batch in queue:
        over_s = worked_s + times_s[batch] - shifts_s
        preference = np.where(over_s <= 0, worked_s if turn is None else turn, np.inf)
        picker = pickers[batch] = preference.argmin() if over_s.min() <= 0 else over_s.argmin()
        worked_s[picker] += times_s[batch, picker]
    return pickers
