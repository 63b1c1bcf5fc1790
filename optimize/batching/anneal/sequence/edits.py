"""Change a solution between rounds: take orders out, put a batch in, or go back to a copy."""

from typing import Any, NamedTuple

import numpy as np

from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.anneal.state import Solution
from pickwise.optimize.batching.evaluate.batches import LEFT_OUT
from pickwise.warehouse.arrays import Ints


class Snapshot(NamedTuple):
    """Arrays, and what they held."""

    arrays: tuple[Any, ...]
    copies: tuple[Any, ...]

    @classmethod
    def of(cls, solution: Solution, table: Timetable, places: Ints) -> "Snapshot":
        """All that the moves and the edits change."""
        of_solution = (solution.batches, solution.members, solution.batch_of)
        arrays: tuple[Any, ...] = (*of_solution, table.tallies, table.turns, places)
        return cls(arrays, tuple(array.copy() for array in arrays))

    def restore(self) -> None:
        """Put that back."""
        for array, copy in zip(self.arrays, self.copies, strict=True):
            array[:] = copy


def take_out(solution: Solution, table: Timetable, orders: Ints) -> Ints:
    """Leave these orders out. Returns the rows that have shrunk, which must be evaluated anew."""
    sizes = solution.batches["size"]
    rows = np.unique(solution.batch_of[orders])
    solution.batch_of[orders] = LEFT_OUT
    for row in rows.tolist():
        members = solution.members[row, : sizes[row]]
        staying = members[solution.batch_of[members] != LEFT_OUT]
        members[: len(staying)] = staying
        sizes[row] = len(staying)
        if not len(staying):
            picker = solution.batches["picker"][row]
            turns = table.turns[picker, : table.tallies["count"][picker]]
            turns[:-1] = turns[turns["row"] != row]
            table.tallies["count"][picker] -= 1
    return np.asarray(rows[sizes[rows] > 0], np.int64)  # another type would compile kernels again


def put_in(
    solution: Solution, table: Timetable, orders: Ints, *, picker: int, place: int, cart: int
) -> int:
    """Make these orders a batch at this place in the picker's day. Returns its row, to evaluate."""
    row = int(solution.batches["size"].argmin())
    solution.batches["size"][row] = len(orders)
    solution.batches["picker"][row] = picker
    solution.batches["cart"][row] = cart
    solution.members[row, : len(orders)] = orders
    solution.batch_of[orders] = row

    table.tallies["count"][picker] += 1
    turns = table.turns[picker, : table.tallies["count"][picker]]
    turns[place + 1 :] = turns[place:-1].copy()
    turns["row"][place] = row
    turns["patience_s"][place] = 0.0
    return row
