"""Variable neighbourhood search on travel distance, after Albareda-Sambola et al. (2009).

Each neighbourhood takes in the one before: (1) an order moves to another batch; (2) two orders of a batch move, to
one batch or to two; (3) two orders of different batches move, as a swap or a chain. After a gain the search returns
to the first, and it ends when the third has none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import (
    BATCH,
    Day,
    as_groups,
    as_rows,
    cost_rows,
    fits,
    load_up,
    new_memory,
    recall_route,
)
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import FAR, inlined, kernel
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints, Records

GAIN_M = 1e-6
NONE = -1


class Board(NamedTuple):
    """One row is always empty, so an order can start a batch."""

    batches: Records
    members: Ints
    batch_of: Ints
    memory: Records
    draft: Records
    draft_members: Ints


class _Search:
    def __init__(self, day: Day, router: Router, groups: Sequence[Ints]) -> None:
        self.day, self.router, count = day, router, len(day.orders)
        batches, members = as_rows(groups, count + 1, day.max_orders)
        cost_rows(day, router, batches, members, np.arange(len(groups)), SWEEP)
        batch_of = np.zeros(count, np.int64)
        batch_of[np.concatenate(groups)] = np.repeat(
            np.arange(len(groups)), batches["size"][: len(groups)]
        )
        scratch = np.zeros(1, BATCH), np.zeros(day.max_orders + 2, np.int32)
        self.board = Board(batches, members, batch_of, new_memory(count), *scratch)
        self.homes: dict[int, tuple[Ints, Floats]] = {}

    def changes_m(
        self,
        rows: Ints | int,
        out: Ints | int = NONE,
        out_too: int = NONE,
        into: Ints | int = NONE,
        into_too: int = NONE,
    ) -> Floats:
        """How much longer each row's tour gets with those orders taken out and put in; FAR if they do not fit."""
        edits = np.column_stack(
            np.broadcast_arrays(np.atleast_1d(rows), out, out_too, into, into_too)
        ).astype(np.int64)
        changes_m = np.empty(len(edits))
        _try_edits(self.day, self.router, self.board, edits, changes_m)
        return changes_m

    def others(self, row: int) -> Ints:
        sizes = self.board.batches["size"]
        rows = np.append(
            np.flatnonzero((sizes > 0) & (sizes < self.day.max_orders)), sizes.argmin()
        )
        return rows[rows != row]

    def homes_of(self, order: int) -> tuple[Ints, Floats]:
        """The other batches with room for the order, the cheapest first, and the metres that it adds to each."""
        if order not in self.homes:
            rows = self.others(self.board.batch_of[order])
            added_m = self.changes_m(rows, into=order)
            best = np.argsort(added_m, kind="stable")[:3]
            self.homes[order] = rows[best], added_m[best]
        return self.homes[order]

    def move(self, *moves: tuple[int, int]) -> bool:
        """Put each order in its new row."""
        board, rows = (
            self.board,
            {int(row) for order, new in moves for row in (self.board.batch_of[order], new)},
        )
        for order, row in moves:
            board.batch_of[order] = row
        for row in rows:
            orders = np.flatnonzero(board.batch_of == row)
            board.batches[row], board.members[row, : len(orders)] = np.zeros((), BATCH), orders
            board.batches["size"][row] = len(orders)
            cost_rows(
                self.day,
                self.router,
                board.batches,
                board.members,
                np.array([row][: len(orders)], int),
                SWEEP,
            )
        self.homes.clear()
        return True

    def move_one(self, order: int) -> bool:
        rows, added_m = self.homes_of(order)
        gains = self.changes_m(self.board.batch_of[order], order)[0] + added_m[0] < -GAIN_M
        return bool(gains) and self.move((order, rows[0]))

    def move_two(self, order: int) -> bool:
        row = self.board.batch_of[order]
        for mate in self.board.members[row, : self.board.batches["size"][row]].tolist():
            if mate > order:
                rows = self.others(row)
                together_m = self.changes_m(rows, into=order, into_too=mate)
                choices = [(together_m.min(), rows[together_m.argmin()], rows[together_m.argmin()])]
                for one, one_m in zip(*self.homes_of(order), strict=True):
                    choices += [
                        (one_m + m, one, two)
                        for two, m in zip(*self.homes_of(mate), strict=True)
                        if two != one
                    ]
                added_m, one, two = min(choices)
                if self.changes_m(row, order, mate)[0] + added_m < -GAIN_M:
                    return self.move((order, one), (mate, two))
        return False

    def exchange(self, order: int) -> bool:
        """The order takes another's place, and that one takes the order's or goes to a third batch."""
        row, batch_of = self.board.batch_of[order], self.board.batch_of
        ousted = np.flatnonzero(batch_of != row)
        if not len(ousted):
            return False
        replaced_m = self.changes_m(batch_of[ousted], ousted, into=order)
        swaps_m = replaced_m + self.changes_m(row, order, into=ousted)
        best = int(swaps_m.argmin())
        change_m, other, target = swaps_m[best], ousted[best], row
        chains_m = replaced_m + self.changes_m(row, order)[0]
        for best in np.argsort(chains_m, kind="stable").tolist():
            if chains_m[best] >= min(change_m, 0):
                break
            for third, added_m in zip(*self.homes_of(int(ousted[best])), strict=True):
                if third != row and chains_m[best] + added_m < change_m:
                    change_m, other, target = chains_m[best] + added_m, ousted[best], third
        return bool(change_m < -GAIN_M) and self.move((order, batch_of[other]), (other, target))


def vns_batches(
    day: Day, router: Router, start: Sequence[Ints], budget: Budget, share: float = 1.0
) -> list[Ints]:
    """Improve the batches `start`. Stops early when that share of the budget's time is used."""
    search, spare_s = (
        _Search(day, router, start),
        (1 - share) * budget.left_s if budget.seconds else 0.0,
    )
    neighbourhoods, size, passes = (search.move_one, search.move_two, search.exchange), 0, 0
    while size < len(neighbourhoods) and budget.left_s > spare_s:
        gains = [
            neighbourhoods[size](order)
            for order in range(len(day.orders))
            if budget.left_s > spare_s
        ]
        size, passes = 0 if any(gains) else size + 1, passes + 1
        budget.watch(passes / (passes + 10))
    return as_groups(search.board.batches, search.board.members)


@kernel
def _try_edits(day: Day, router: Router, board: Board, edits: Ints, changes_m: Floats) -> None:
    draft = board.draft[0]
    for number in range(len(edits)):
        old, size = board.batches[edits[number, 0]], _edited(board, edits[number])
        load_up(day, draft, board.draft_members[:size])
        draft.inside_m = draft.legs_m = 0.0
        if size and fits(day, draft):
            recall_route(day, router, board.memory, draft, board.draft_members[:size], SWEEP)
        changes_m[number] = (
            draft.inside_m + draft.legs_m - old.inside_m - old.legs_m if fits(day, draft) else FAR
        )


@inlined
def _edited(board: Board, edit: Ints) -> int:
    size = 0
    for order in board.members[edit[0], : board.batches[edit[0]].size]:
        board.draft_members[size], size = order, size + (order != edit[1] and order != edit[2])
    for order in edit[3:]:
        board.draft_members[size], size = order, size + (order != NONE)
    return size
