"""A set of batches with their times: the columns of a relaxation, or a partition of some orders."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pickwise.optimize.batching.evaluate.batches import PADDING, BatchRows, Groups
from pickwise.warehouse.arrays import Flags, Floats, Ints

ROUNDING_S = 1e-9


@dataclass(frozen=True, eq=False)
class Pool:
    """Batches, with a row of `members` for each.

    The rows are padded with -1. So an array over the orders gets one more entry at its end, which
    the padding then indexes.
    """

    keys: Ints
    times_s: Floats
    members: Ints

    @classmethod
    def of(cls, groups: Groups, batches: BatchRows, width: int) -> "Pool":
        """The pool of evaluated groups, in rows of that width."""
        members = np.full((len(groups), width), PADDING, np.int32)
        members[np.arange(width) < batches["size"][:, None]] = np.concatenate(groups)
        return cls(batches["key"].copy(), batches["time_s"].copy(), members)

    @classmethod
    def of_rows(cls, batches: BatchRows, members: Ints) -> "Pool":
        """The pool of some rows of an annealed solution."""
        is_member = np.arange(members.shape[1]) < batches["size"][:, None]
        padded = np.where(is_member, members, PADDING).astype(np.int32)
        return cls(batches["key"].copy(), batches["time_s"].copy(), padded)

    @classmethod
    def joined(cls, pools: Sequence["Pool"]) -> "Pool":
        """The batches of all these pools, one after the other."""
        return cls(
            keys=np.concatenate([pool.keys for pool in pools]),
            times_s=np.concatenate([pool.times_s for pool in pools]),
            members=np.concatenate([pool.members for pool in pools]),
        )

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Pool":
        return Pool(self.keys[rows], self.times_s[rows], self.members[rows])

    def __add__(self, other: "Pool") -> "Pool":
        return Pool.joined([self, other])

    @property
    def total_s(self) -> float:
        """The sum of the batches' times."""
        return float(self.times_s.sum())

    @property
    def orders(self) -> Ints:
        """All batches' orders, in rising order."""
        return np.sort(self.members[self.members != PADDING])

    @property
    def sizes(self) -> Ints:
        """Each batch's number of orders."""
        return np.asarray(np.count_nonzero(self.members != PADDING, axis=1))

    def groups(self) -> list[Ints]:
        """Each batch's orders."""
        return [np.sort(row[row != PADDING]) for row in self.members]

    def distinct(self) -> "Pool":
        """Each batch once, where it first stands."""
        _, first_rows = np.unique(self.keys, return_index=True)
        return self[np.sort(first_rows)]

    def without(self, other: "Pool") -> "Pool":
        """The batches that the other pool, which is not empty, does not have."""
        other_keys = np.sort(other.keys)
        places = np.minimum(np.searchsorted(other_keys, self.keys), len(other_keys) - 1)
        return self[other_keys[places] != self.keys]

    def within(self, orders: Ints, order_count: int) -> "Pool":
        """The batches that hold only these of the day's orders."""
        is_allowed = np.zeros(order_count + 1, bool)
        is_allowed[orders] = True
        is_allowed[PADDING] = True
        # A column at a time, as each leaves few rows for the next.
        rows = np.flatnonzero(is_allowed[self.members[:, 0]])
        for column in self.members.T[1:]:
            rows = rows[is_allowed[column[rows]]]
        return self[rows]

    def batch_of(self) -> Ints:
        """For a partition, the row of each of its `orders`."""
        is_member = self.members != PADDING
        rows, _ = np.nonzero(is_member)
        return rows[np.argsort(self.members[is_member])]


def best_of_both(one: Pool, other: Pool) -> Pool:
    """A partition that is as good as either of two partitions of the same orders.

    Link each batch of one to the other's batches that share an order with it. In each connected
    component the two cover the same orders, so the cheaper side is taken; in a tie, the other's.
    """
    both = one + other
    links = (one.batch_of(), len(one) + other.batch_of())
    graph = coo_array((np.ones(len(one.orders)), links), shape=(len(both), len(both)))
    _, component = connected_components(graph, directed=False)
    is_others = np.arange(len(both)) >= len(one)
    other_less_one_s = np.bincount(component, np.where(is_others, both.times_s, -both.times_s))
    other_wins = other_less_one_s <= ROUNDING_S
    return both[other_wins[component] == is_others]
