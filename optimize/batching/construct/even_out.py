"""Shorten a makespan by trading whole batches between pickers."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.warehouse.arrays import Floats, Ints

MOST_TRADES = 300
BATCHES_ON_OFFER = 20  # of each picker
LEAST_GAIN_S = 1e-9


def even_out(times_s: Floats, shifts_s: Floats, max_batches: float, pickers: Ints) -> Ints:
    """New pickers for the batches. `times_s` has a row for each batch and a column for each picker.

    Whoever ends last trades up to two batches for up to two of another picker's, for as long as
    that lets both end sooner than the last one did.
    """
    assignment = _Assignment(times_s, shifts_s, max_batches, pickers.copy())
    for _ in range(MOST_TRADES):
        if not assignment.relieve_last_picker():
            break
    return assignment.pickers


@dataclass(frozen=True, eq=False)
class _Assignment:
    times_s: Floats
    shifts_s: Floats
    max_batches: float
    pickers: Ints

    def relieve_last_picker(self) -> bool:
        """Make the best trade with the least busy picker who has one, and say if there was one."""
        own_times_s = self.times_s[np.arange(len(self.pickers)), self.pickers]
        worked_s = np.bincount(self.pickers, own_times_s, len(self.shifts_s)).astype(float)
        last = int(worked_s.argmax())
        others = np.argsort(worked_s, kind="stable")[:-1]
        return any(self._trade(last, other, worked_s) for other in others if other != last)

    def _trade(self, last: int, other: int, worked_s: Floats) -> bool:
        """The arrays have a row for each bundle given, and a column for each bundle taken."""
        given = self._bundles_of(last)
        taken = self._bundles_of(other)
        last_ends_s = worked_s[last] + self._change_s(last, given, taken)
        other_ends_s = worked_s[other] - self._change_s(other, given, taken)
        more_for_last = _sizes(taken) - _sizes(given)[:, None]
        is_allowed = (
            (other_ends_s <= self.shifts_s[other])
            & (self._batch_count(last) + more_for_last <= self.max_batches)
            & (self._batch_count(other) - more_for_last <= self.max_batches)
        )
        both_end_s = np.where(is_allowed, np.maximum(last_ends_s, other_ends_s), np.inf)
        if both_end_s.min() >= worked_s[last] - LEAST_GAIN_S:
            return False
        row, column = np.unravel_index(both_end_s.argmin(), both_end_s.shape)
        self._give(given[row], other)
        self._give(taken[column], last)
        return True

    def _bundles_of(self, picker: int) -> Ints:
        """Padded rows of none, one or two of the picker's first batches."""
        on_offer = np.flatnonzero(self.pickers == picker)[:BATCHES_ON_OFFER]
        padded = np.append(on_offer, [PADDING, PADDING])
        firsts, seconds = np.triu_indices(len(padded), 1)
        return np.column_stack([padded[firsts], padded[seconds]])

    def _change_s(self, picker: int, given: Ints, taken: Ints) -> Floats:
        """The taken bundle's time less the given one's, both at this picker's pace."""
        padded_times_s = np.append(self.times_s[:, picker], 0.0)
        given_s = padded_times_s[given].sum(axis=1)
        taken_s = padded_times_s[taken].sum(axis=1)
        return np.asarray(taken_s - given_s[:, None])

    def _batch_count(self, picker: int) -> int:
        return int(np.count_nonzero(self.pickers == picker))

    def _give(self, bundle: Ints, picker: int) -> None:
        self.pickers[bundle[bundle != PADDING]] = picker


def _sizes(bundles: Ints) -> Ints:
    return np.asarray(np.count_nonzero(bundles != PADDING, axis=1))
