"""A set of batches with their times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pickwise.warehouse.arrays import Flags, Floats, Ints, Records


@dataclass(frozen=True, eq=False)
class Pool:
    """Rows of `members` are padded with -1, so an array over the orders needs one more entry, for the padding."""

    keys: Ints
    times_s: Floats
    members: Ints

    @classmethod
    def of(cls, groups: Sequence[Ints], batches: Records, width: int) -> "Pool":
        members = np.full((len(groups), width), -1, np.int32)
        members[np.arange(width) < batches["size"][:, None]] = np.concatenate(groups)
        return cls(batches["key"].copy(), batches["time_s"].copy(), members)

    @classmethod
    def of_rows(cls, batches: Records, members: Ints) -> "Pool":
        padded = np.where(
            np.arange(members.shape[1]) < batches["size"][:, None], members, -1
        ).astype(np.int32)
        return cls(batches["key"].copy(), batches["time_s"].copy(), padded)

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Pool":
        return Pool(self.keys[rows], self.times_s[rows], self.members[rows])

    def __add__(self, other: "Pool") -> "Pool":
        members = np.concatenate([self.members, other.members])
        return Pool(
            np.append(self.keys, other.keys), np.append(self.times_s, other.times_s), members
        )

    @property
    def total_s(self) -> float:
        return float(self.times_s.sum())

    @property
    def orders(self) -> Ints:
        return np.sort(self.members[self.members >= 0])

    @property
    def sizes(self) -> Ints:
        return (self.members >= 0).sum(axis=1)

    def groups(self) -> list[Ints]:
        return [np.sort(row[row >= 0]) for row in self.members]

    def distinct(self) -> "Pool":
        return self[np.sort(np.unique(self.keys, return_index=True)[1])]

    def within(self, orders: Ints, count: int) -> "Pool":
        """The batches that hold only these of the `count` orders."""
        allowed = np.zeros(count + 1, bool)
        allowed[orders] = allowed[-1] = True
        rows = np.flatnonzero(allowed[self.members[:, 0]])
        for column in self.members.T[1:]:
            rows = rows[allowed[column[rows]]]
        return self[rows]

    def batch_of(self) -> Ints:
        """For a partition, the row of each of its `orders`."""
        rows = np.nonzero(self.members >= 0)[0]
        return rows[np.argsort(self.members[self.members >= 0])]


def best_of_both(one: Pool, other: Pool) -> Pool:
    """Two partitions of the same orders differ in separate tangles; take the cheaper side of each, or the other's."""
    both, size = one + other, len(one) + len(other)
    links = one.batch_of(), len(one) + other.batch_of()
    _, tangle = connected_components(
        coo_array((np.ones(len(links[0])), links), (size, size)), directed=False
    )
    is_other = np.arange(size) >= len(one)
    other_wins = np.bincount(tangle, np.where(is_other, both.times_s, -both.times_s)) <= 1e-9
    return both[other_wins[tangle] == is_other]
