"""Variable neighbourhood search on travel distance, after Albareda-Sambola et al. (2009).

There are three neighbourhoods:

1. An order moves to another batch.
2. Two orders of a batch move, to one batch or to two.
3. Two orders of different batches move, as a swap or as a chain.

After a gain the search returns to the first, and it ends when the third has none.
"""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import Groups, groups_in
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.published.matusiak.vns_edits import Batching
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints

LEAST_GAIN_M = 1e-6
INSERTIONS_KEPT = 3  # for each order; a move rules out at most two batches
PASSES_TO_HALF = 10  # of the progress bar, as the number of passes is not known


class _Insertion(NamedTuple):
    row: int
    added_m: float


class _PairMove(NamedTuple):
    added_m: float
    first_row: int
    second_row: int


def vns_batches(
    day: Day, router: Router, start: Groups, budget: Budget, share: float = 1.0
) -> list[Ints]:
    """Improve the batches `start`. Stops early when that share of the budget's time is used."""
    search = _Search(Batching(day, router, start))
    reserve_s = budget.reserve_s(share)
    neighbourhoods = (search.move_one, search.move_two, search.exchange)
    current = 0
    passes = 0
    while current < len(neighbourhoods) and budget.left_s > reserve_s:
        has_gained = False
        for order in range(len(day.orders)):
            if budget.left_s > reserve_s:
                has_gained |= neighbourhoods[current](order)
        current = 0 if has_gained else current + 1
        passes += 1
        budget.watch(passes / (passes + PASSES_TO_HALF))
    return groups_in(search.batching.batches, search.batching.members)


class _Search:
    """Each neighbourhood makes a gaining move of an order if it finds one, and says if it did."""

    def __init__(self, batching: Batching) -> None:
        self.batching = batching
        self._insertions: dict[int, list[_Insertion]] = {}

    def move_one(self, order: int) -> bool:
        best = self._best_insertions(order)[0]
        (removed_m,) = self.batching.changes_m(self.batching.row_of[order], out=order)
        return self._move_if_shorter(removed_m + best.added_m, {order: best.row})

    def move_two(self, order: int) -> bool:
        row = self.batching.row_of[order]
        for mate in self.batching.orders_in(row):
            if mate <= order:
                continue
            best = min(self._pair_moves(order, mate))
            (removed_m,) = self.batching.changes_m(row, out=order, out_too=mate)
            new_rows = {order: best.first_row, mate: best.second_row}
            if self._move_if_shorter(removed_m + best.added_m, new_rows):
                return True
        return False

    def exchange(self, order: int) -> bool:
        """The order takes another's place. That one takes the order's, or goes to a third batch."""
        batching = self.batching
        row = batching.row_of[order]
        others = np.flatnonzero(batching.row_of != row)
        if not len(others):
            return False
        replaced_m = batching.changes_m(batching.row_of[others], out=others, into=order)

        swaps_m = replaced_m + batching.changes_m(row, out=order, into=others)
        change_m = swaps_m.min()
        ousted = int(others[swaps_m.argmin()])
        ousted_row = row

        chain_starts_m = replaced_m + batching.changes_m(row, out=order)
        for place in np.argsort(chain_starts_m, kind="stable").tolist():
            if chain_starts_m[place] >= min(change_m, 0):
                break
            for insertion in self._best_insertions(int(others[place])):
                chain_m = chain_starts_m[place] + insertion.added_m
                if insertion.row != row and chain_m < change_m:
                    change_m = chain_m
                    ousted = int(others[place])
                    ousted_row = insertion.row
        return self._move_if_shorter(change_m, {order: batching.row_of[ousted], ousted: ousted_row})

    def _pair_moves(self, order: int, mate: int) -> list[_PairMove]:
        """The best batch for both together, and the best pairs of different batches."""
        rows = self.batching.open_rows(other_than=self.batching.row_of[order])
        together_m = self.batching.changes_m(rows, into=order, into_too=mate)
        best_row = int(rows[together_m.argmin()])
        apart = [
            _PairMove(first.added_m + second.added_m, first.row, second.row)
            for first in self._best_insertions(order)
            for second in self._best_insertions(mate)
            if first.row != second.row
        ]
        return [_PairMove(float(together_m.min()), best_row, best_row), *apart]

    def _best_insertions(self, order: int) -> list[_Insertion]:
        """The other batches to which the order adds least, the cheapest first."""
        if order not in self._insertions:
            rows = self.batching.open_rows(other_than=self.batching.row_of[order])
            added_m = self.batching.changes_m(rows, into=order)
            best = np.argsort(added_m, kind="stable")[:INSERTIONS_KEPT]
            self._insertions[order] = [_Insertion(rows[place], added_m[place]) for place in best]
        return self._insertions[order]

    def _move_if_shorter(self, change_m: float, new_rows: dict[int, int]) -> bool:
        if change_m >= -LEAST_GAIN_M:
            return False
        self.batching.move(new_rows)
        self._insertions.clear()
        return True
