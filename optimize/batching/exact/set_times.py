"""The least time in which one picker can pick each set of orders, by dynamic programming.

A set is a bit mask of its orders, and a table has an entry for every set.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.optimize.kernels import HUGE, inlined, kernel
from pickwise.warehouse.arrays import Floats, Ints

STEPS_PER_CELL = 10  # to set a table up


@dataclass(frozen=True, eq=False)
class SetTimes:
    """Every batch of a wave, from which the tables are filled."""

    masks: Ints  # of the batches, in rising order
    batch_times_s: Floats  # a row for each kind of picker, and a column for each batch
    order_count: int
    max_batches: int  # for one picker

    @property
    def all_orders(self) -> int:
        """The set of the whole wave."""
        return (1 << self.order_count) - 1

    def by_kind_s(self) -> Floats:
        """A table for each kind of picker, within the limit on batches."""
        tables_s = np.empty((len(self.batch_times_s), self.all_orders + 1))
        for kind, times_s in enumerate(self.batch_times_s):
            for table_s in self._tables_s(times_s, self.all_orders):
                tables_s[kind] = table_s  # the last one stays
        return tables_s

    def at_best_s(self, by_kind_s: Floats) -> Floats:
        """The table for any number of batches, each picked by whoever is fastest at it."""
        if len(by_kind_s) == 1 and self.max_batches >= self.order_count:
            return np.asarray(by_kind_s[0])
        table_s = _empty_table_s(self.all_orders)
        _add_batches(self.masks, self.batch_times_s.min(axis=0), self.all_orders, table_s, table_s)
        return table_s

    def hardest_order_s(self) -> float:
        """The longest of the orders' quickest batches."""
        fastest_s = self.batch_times_s.min(axis=0)
        orders = (1 << order for order in range(self.order_count))
        return float(max(fastest_s[self.masks & order != 0].min() for order in orders))

    def batches_of(self, kind: int, orders: int) -> Iterator[int]:
        """The batches in which this kind of picker picks the set in its least time."""
        times_s = self.batch_times_s[kind]
        tables_s = list(self._tables_s(times_s, orders))
        while orders:
            if len(tables_s) > 1:
                tables_s.pop()  # the rest may have one batch fewer
            inside = np.flatnonzero(self.masks & ~orders == 0)
            totals_s = times_s[inside] + tables_s[-1][orders ^ self.masks[inside]]
            batch = int(inside[totals_s.argmin()])
            yield batch
            orders ^= int(self.masks[batch])

    def _tables_s(self, times_s: Floats, orders: int) -> Iterator[Floats]:
        """Tables over the subsets of `orders`, for at most 0, 1, 2... batches up to the limit.

        If the limit cannot bind, there is just one, for any number of batches.
        """
        is_inside = self.masks & ~orders == 0
        masks = self.masks[is_inside]
        times_s = times_s[is_inside]
        table_s = _empty_table_s(orders)
        if self.max_batches >= orders.bit_count():
            _add_batches(masks, times_s, orders, table_s, table_s)
        else:
            for _ in range(self.max_batches):
                yield table_s
                with_fewer_s = table_s
                table_s = with_fewer_s.copy()
                _add_batches(masks, times_s, orders, with_fewer_s, table_s)
        yield table_s


def masks_of(members: Ints, bit_of_order: Ints) -> Ints:
    """Each padded row of orders as a bit mask."""
    bits = np.append(1 << bit_of_order, 0)  # the last is for the padding
    return np.asarray(bits[members].sum(axis=1))


def steps_to_fill(members: Ints, order_count: int) -> float:
    """The work of one table. A batch is added to each set of the lower orders that it lacks."""
    free_orders = members.max(axis=1) + 1 - np.count_nonzero(members != PADDING, axis=1)
    return float(np.exp2(free_orders).sum() + STEPS_PER_CELL * 2**order_count)


def _empty_table_s(orders: int) -> Floats:
    """With no batch, only the empty set can be picked."""
    table_s = np.full(orders + 1, HUGE)
    table_s[0] = 0.0
    return table_s


@kernel
def _add_batches(
    masks: Ints, times_s: Floats, orders: int, source_s: Floats, target_s: Floats
) -> None:
    """Add each batch to every set of lower orders.

    The masks rise, so if the two tables are one, any number of batches add up in a single pass.
    """
    for batch in range(len(masks)):
        mask = masks[batch]
        time_s = times_s[batch]
        lower_orders = (top_bit(mask) - 1) & orders & ~mask
        subset = 0
        while True:
            joined = np.uint64(subset | mask)
            target_s[joined] = min(target_s[joined], source_s[np.uint64(subset)] + time_s)
            subset = (subset - lower_orders) & lower_orders  # the next, and after the last 0
            if subset == 0:
                break


@inlined
def top_bit(mask: int) -> int:
    """The set of only the highest order."""
    while mask & (mask - 1):
        mask &= mask - 1
    return mask
