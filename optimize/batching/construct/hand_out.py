"""Rules that hand finished batches to pickers. `times_s` has a row for each batch and a column for each picker.

Nobody is given more than the `most` batches while someone else has fewer.
"""

from collections.abc import Iterable

import numpy as np

from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.arrays import EXTRA_BATCH_S, day_of, times_of
from pickwise.optimize.batching.evaluate.routed import costed
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Floats, Ints, Records

MOST_TRADES, TRADED = 300, 20


def crew_of(problem: Problem, batches: Records) -> tuple[list[str | None], Floats]:
    """The roster and its shifts; without one, as many average pickers as these batches need for a shift's work each."""
    if problem.shifts_s is not None:
        return list(problem.shifts_s.index), problem.shifts_s.to_numpy(float)
    count = int(fill_shifts(problem, times_of(day_of(problem, [None]), batches)[:, 0]).max()) + 1
    return [None] * count, np.full(count, np.inf)


def usual_crew(problem: Problem, router: Router) -> tuple[list[str | None], Floats]:
    """`crew_of` for first-fit batches."""
    return crew_of(problem, costed(day_of(problem, [None]), router, first_fit(problem), QUICK))


def fill_shifts(problem: Problem, times_s: Floats) -> Ints:
    """Average pickers for the batches: longest first, each to the first picker with room, or else to one more."""
    pickers, worked_s, crew = np.zeros(len(times_s), int), np.zeros(len(times_s)), 0
    taken = np.zeros(len(times_s), int)
    for batch in np.argsort(-times_s, kind="stable"):
        room = (worked_s[:crew] + times_s[batch] <= problem.rules.shift_s) & (
            taken[:crew] < problem.most_batches
        )
        picker = pickers[batch] = np.append(room, True).argmax()
        worked_s[picker] += times_s[batch]
        taken[picker] += 1
        crew = max(crew, int(picker) + 1)
    return pickers


def first_free(times_s: Floats, shifts_s: Floats, most: float = np.inf) -> Ints:
    """Each batch in turn goes to whoever is free first and can finish it (the paper's section 5.2)."""
    return _hand_out(times_s, shifts_s, most, range(len(times_s)), None)


def fastest_first(times_s: Floats, shifts_s: Floats, lines: Floats, most: float = np.inf) -> Ints:
    """The batches with most lines go to the pickers with most lines an hour (the paper's section 5.3)."""
    return _hand_out(
        times_s, shifts_s, most, np.argsort(-lines, kind="stable"), times_s.sum(axis=0)
    )


def longest_first(times_s: Floats, shifts_s: Floats, most: float) -> Ints:
    """The longest batch first, each to whoever is free first."""
    return _hand_out(times_s, shifts_s, most, np.argsort(-times_s[:, 0], kind="stable"), None)


def pack(times_s: Floats, shifts_s: Floats, most: float) -> Ints:
    """For pickers who are alike: the longest batch first, filling one shift after another, or evenly with no shifts."""
    if np.isinf(shifts_s).all():
        return longest_first(times_s, shifts_s, most)
    turn = np.argsort(np.argsort(-shifts_s, kind="stable")).astype(float)
    return _hand_out(times_s, shifts_s, most, np.argsort(-times_s[:, 0], kind="stable"), turn)


def even_out(times_s: Floats, shifts_s: Floats, most: float, pickers: Ints) -> Ints:
    """While that lets them end sooner, whoever ends last trades up to two batches for up to two of another's."""
    pickers, crew = pickers.copy(), len(shifts_s)
    for _ in range(MOST_TRADES):
        worked_s = np.bincount(pickers, times_s[np.arange(len(pickers)), pickers], crew)
        last, taken = int(worked_s.argmax()), np.bincount(pickers, minlength=crew)
        given = _bundles(pickers, last)
        for other in np.argsort(worked_s, kind="stable")[:-1]:
            back = _bundles(pickers, other)
            gained = (back >= 0).sum(axis=1) - (given >= 0).sum(axis=1)[:, None]
            last_s, other_s = (
                worked_s[who]
                + sign * (_sums(times_s[:, who], back) - _sums(times_s[:, who], given)[:, None])
                for who, sign in ((last, 1), (other, -1))
            )
            allowed = (
                (other_s <= shifts_s[other])
                & (taken[last] + gained <= most)
                & (taken[other] - gained <= most)
            )
            ends_s = np.where(allowed, np.maximum(last_s, other_s), np.inf)
            if other != last and ends_s.min() < worked_s[last] - 1e-9:
                row, column = np.unravel_index(ends_s.argmin(), ends_s.shape)
                pickers[given[row][given[row] >= 0]], pickers[back[column][back[column] >= 0]] = (
                    other,
                    last,
                )
                break
        else:
            break
    return pickers


def _bundles(pickers: Ints, picker: int) -> Ints:
    """Rows of none, one or two of the picker's first few batches, padded with -1."""
    own = np.append(np.flatnonzero(pickers == picker)[:TRADED], [-1, -1])
    return np.column_stack([own[each] for each in np.triu_indices(len(own), 1)])


def _sums(times_s: Floats, bundles: Ints) -> Floats:
    return np.asarray(np.append(times_s, 0.0)[bundles].sum(axis=1))


def _hand_out(
    times_s: Floats, shifts_s: Floats, most: float, queue: Iterable[int], turn: Floats | None
) -> Ints:
    """Of those with time left, the picker lowest in `turn` or in hours worked; if none has, the least overrun."""
    pickers, worked_s, taken = (
        np.zeros(len(times_s), int),
        np.zeros(len(shifts_s)),
        np.zeros(len(shifts_s)),
    )
    for batch in queue:
        over_s = np.maximum(worked_s + times_s[batch] - shifts_s, 0) + EXTRA_BATCH_S * (
            taken - most + 1
        ).clip(0)
        preference = np.where(over_s <= 0, worked_s if turn is None else turn, np.inf)
        picker = pickers[batch] = preference.argmin() if over_s.min() <= 0 else over_s.argmin()
        worked_s[picker] += times_s[batch, picker]
        taken[picker] += 1
    return pickers
