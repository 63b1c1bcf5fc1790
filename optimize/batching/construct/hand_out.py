"""Rules that hand finished batches to pickers, one batch at a time.

Each rule returns a picker for each batch. `times_s` has a row for each batch and a column for each
picker. Nobody gets more than `max_batches` while someone else has fewer.
"""

from collections.abc import Iterable

import numpy as np

from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S
from pickwise.warehouse.arrays import Floats, Ints


def first_free(times_s: Floats, shifts_s: Floats, max_batches: float = np.inf) -> Ints:
    """Each batch in turn goes to whoever is free first (Matusiak et al., section 5.2)."""
    return _hand_out(times_s, shifts_s, max_batches, queue=range(len(times_s)))


def fastest_first(
    times_s: Floats, shifts_s: Floats, lines: Floats, max_batches: float = np.inf
) -> Ints:
    """The batches with most lines go to the fastest pickers (Matusiak et al., section 5.3)."""
    most_lines_first = np.argsort(-lines, kind="stable")
    slowness = times_s.sum(axis=0)
    return _hand_out(times_s, shifts_s, max_batches, most_lines_first, picker_order=slowness)


def longest_first(times_s: Floats, shifts_s: Floats, max_batches: float) -> Ints:
    """The longest batch that is left goes to whoever is free first, which evens the hours out."""
    return _hand_out(times_s, shifts_s, max_batches, queue=_by_falling_time(times_s))


def shift_by_shift(times_s: Floats, shifts_s: Floats, max_batches: float) -> Ints:
    """Fill the longest shift, and then the next, from the longest batch down.

    This is for pickers who are alike. With no limit on anyone's shift it evens the hours out.
    """
    if np.isinf(shifts_s).all():
        return longest_first(times_s, shifts_s, max_batches)
    shift_rank = np.argsort(np.argsort(-shifts_s, kind="stable")).astype(float)
    queue = _by_falling_time(times_s)
    return _hand_out(times_s, shifts_s, max_batches, queue, picker_order=shift_rank)


def _by_falling_time(times_s: Floats) -> Ints:
    return np.argsort(-times_s[:, 0], kind="stable")


def _hand_out(
    times_s: Floats,
    shifts_s: Floats,
    max_batches: float,
    queue: Iterable[int],
    picker_order: Floats | None = None,
) -> Ints:
    """Give each batch of the queue to one who can finish it, or else to whoever overruns least.

    Of several who can, it is the lowest in `picker_order`, or else the one who has worked least.
    """
    pickers = np.zeros(len(times_s), int)
    worked_s = np.zeros(len(shifts_s))
    batches_taken = np.zeros(len(shifts_s))
    for batch in queue:
        overtime_s = np.maximum(worked_s + times_s[batch] - shifts_s, 0)
        extra_batches = np.maximum(batches_taken + 1 - max_batches, 0)
        overrun_s = overtime_s + EXTRA_BATCH_S * extra_batches
        can_finish = overrun_s <= 0
        if can_finish.any():
            preference = worked_s if picker_order is None else picker_order
            picker = np.where(can_finish, preference, np.inf).argmin()
        else:
            picker = overrun_s.argmin()
        pickers[batch] = picker
        worked_s[picker] += times_s[batch, picker]
        batches_taken[picker] += 1
    return pickers
