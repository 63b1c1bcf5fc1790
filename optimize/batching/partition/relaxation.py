"""Column generation: the linear relaxation of partitioning some orders, and the batches that come close in it."""

import copy
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.partition import simplex
from pickwise.optimize.batching.partition.beam import beam_search
from pickwise.optimize.batching.partition.bench import Bench
from pickwise.optimize.batching.partition.centre import STEPS, centred
from pickwise.optimize.batching.partition.cuts import (
    MOST_CUTS,
    SEEDS,
    byte_sums,
    carts_for,
    masks_of,
    violated,
)
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.batching.partition.pricing import Worth, reduce_times
from pickwise.optimize.kernels import FAR
from pickwise.warehouse.arrays import Flags, Floats, Ints

# Numbers of batches, for each order:
IN_MASTER = 15
IN_BEAM = 45
WORTH_FINDING = 40
IN_CENTRE = 60
IN_POOL = 400
# Shares of a typical batch's time:
SOFTNESS = 0.005
# of each dual before pricing, which would otherwise circle among near copies of a few batches
SHAKE = 0.003
REACH = 0.06  # no batch with a higher reduced cost is sought
RISE = 0.02  # what the bound is guessed to rise by when a batch outside the solution is forced in
SURPLUS = 0.5  # the charge for each batch beyond the number that a relaxation is held to
NOISE = 1e-6  # breaks the many ties

CUTS_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class Duals:
    orders: Floats  # of all the day's orders, and one more for the padding
    cuts: Floats

    def with_cuts(self, kept: Flags, added: int) -> "Duals":
        return Duals(self.orders, np.append(self.cuts[kept], np.zeros(added)))


class Relaxation:
    """`centre` holds the duals that steer, and `corner` those of the last simplex solution, `basic` and `values`."""

    def __init__(self, bench: Bench, anchor: Pool, pool: Pool, guide: "Relaxation | None") -> None:
        """Relax the orders that `anchor` partitions. `pool` has more batches of them, and `guide` covers them too."""
        self.bench, self.orders = bench, anchor.orders
        self.fills, self.local = bench.fills[self.orders], np.full(len(bench.fills) + 1, -1)
        self.local[self.orders] = np.arange(len(self.orders))
        self.pool = (bench.singles[self.orders] + anchor + pool).distinct()
        self.lasting = len(self.orders) + np.count_nonzero(anchor.sizes > 1)
        self.explored, self.basic = np.zeros(len(self.pool), bool), np.zeros(0, int)
        self.values: Floats = np.zeros(0)
        if guide:
            binding = np.append(True, guide.centre.cuts[1:] > 0)
            self.sets: Flags = guide.sets[binding][:, guide.local[self.orders]]
            self.centre: Duals = Duals(
                guide.centre.orders, np.maximum(guide.centre.cuts[binding], 0.0)
            )
        else:
            rows, self.sets = anchor.batch_of(), np.ones((1, len(self.orders)), bool)
            shares = self.fills / np.bincount(rows, self.fills)[rows]
            self.centre = Duals(
                np.append(anchor.times_s[rows] * shares, 0.0)[self.local], np.zeros(1)
            )
        self.corner = self.centre
        self.needs = carts_for((self.sets * self.fills).sum(axis=1))
        self.surplus_s, self.value_s = 0.0, anchor.total_s

    @property
    def count(self) -> float:
        """How many batches the solution has."""
        return float(self.values.sum())

    def held_to(self, batches: int) -> "Relaxation":
        """The same with this many batches: a fraction of one hides a cost that comes due at the end of a search."""
        held = copy.copy(self)
        held.explored, held.needs = self.explored.copy(), np.append(batches, self.needs[1:])
        held.surplus_s = SURPLUS * self.bench.batch_s * (batches < self.count)
        return held

    def reduced_s(self, duals: Duals, pool: Pool) -> Floats:
        reduced_s = pool.times_s.copy()
        reduce_times(pool.members, self._worth(duals), reduced_s)
        self.bench.spend(10 * pool.members.size + 100_000)
        return reduced_s

    def likeliest(self, each: int) -> Pool:
        """The best batches, so many for each order, the best first."""
        return self.pool[
            np.argsort(self.reduced_s(self.centre, self.pool), kind="stable")[
                : each * len(self.orders)
            ]
        ]

    def price_at_centre(self, softness: float, seeds: float) -> None:
        if self.bench.spend(0):
            self._recentre(softness)
            shake_s = (
                SHAKE * self.bench.batch_s * self.bench.random.standard_normal(len(self.local))
            )
            self._price(
                Duals(self.centre.orders + shake_s, self.centre.cuts),
                seeds,
                REACH + 5 * softness * SOFTNESS,
            )

    def price_at_corner(self, seeds: float) -> None:
        self.explored[self.basic] = False
        self._price(self.corner, seeds, REACH)

    def solve(self) -> None:
        """Centre the duals, and solve by the simplex over the batches that they favour."""
        if not self.bench.spend(0):
            return
        self._recentre(1.0)
        rows, columns, base = self._shifted_columns(IN_MASTER)
        lp = simplex.solved(columns, 1)
        self.bench.spend(lp.nodes["work"][0])
        # or else rounding has spoilt the inverse, and the last solution stands
        if lp.nodes["bound"][0] < FAR:
            (basic, values, moves), cuts = simplex.solution(lp, columns.costs), len(self.needs)
            self.basic, self.values = rows[basic[basic >= cuts] - cuts], values[basic >= cuts]
            self.corner = self._moved(base, moves)
            self.value_s = self._value_s(self.corner)

    def add_cuts(self) -> None:
        """Add cuts that the last solution violates, in place of any that it has no need of."""
        kept = np.append(True, self.corner.cuts[1:] > 1e-6) | (
            len(self.needs) <= MOST_CUTS - CUTS_AT_ONCE
        )
        room, members = (
            min(CUTS_AT_ONCE, MOST_CUTS - kept.sum()),
            self.local[self.pool.members[self.basic]],
        )
        new = violated(members, self.values, self.fills, room, self.bench.random)
        self.bench.spend(SEEDS * len(self.orders) ** 2 * 3)
        self.sets = np.vstack([self.sets[kept], new])
        self.needs = np.append(self.needs[kept], carts_for((new * self.fills).sum(axis=1)))
        self.centre, self.corner = (
            self.centre.with_cuts(kept, len(new)),
            self.corner.with_cuts(kept, len(new)),
        )

    def partition(self, width: int, ceiling_s: float, depth: float) -> Pool:
        """Batches that take less than `ceiling_s` in all, in the order chosen, until they cover the share `depth`."""
        if not self.bench.spend(0):
            return self.pool[:0]
        rows, columns, base = self._shifted_columns(IN_BEAM)
        gap_s, rise_s = ceiling_s - self._value_s(base), RISE * self.bench.batch_s
        return self.pool[
            rows[
                beam_search(columns, width, gap_s, rise_s, depth, self.bench.spend)
                - len(self.needs)
            ]
        ]

    def _price(self, duals: Duals, seeds: float, reach: float) -> None:
        """Explore around the best unexplored batches, `seeds` for each order."""
        count, reach_s = len(self.orders), reach * self.bench.batch_s
        if len(self.pool) > IN_POOL * count:
            rows = self._best_rows(IN_POOL * 2 // 3)
            self.pool, self.explored, self.basic = (
                self.pool[rows],
                self.explored[rows],
                np.searchsorted(rows, self.basic),
            )
        reduced_s, wanted = self.reduced_s(duals, self.pool), WORTH_FINDING * count
        if len(reduced_s) > wanted:
            reach_s = min(np.partition(reduced_s, wanted)[wanted], reach_s)
        rows = _least(np.where(self.explored, np.inf, reduced_s), int(seeds * count))
        rows = self.bench.random.permutation(
            rows[~self.explored[rows] & (reduced_s[rows] <= reach_s)]
        )
        found, done = self.bench.explore(
            self.pool, rows, self.orders, self._worth(duals), reach_s, wanted
        )
        self.explored[rows[:done]] = True
        self.pool, self.explored = (
            self.pool + found,
            np.append(self.explored, np.zeros(len(found), bool)),
        )

    def _recentre(self, softness: float) -> None:
        columns = self._columns(self._best_rows(IN_CENTRE))
        self.centre = self._moved(
            self.centre, centred(columns, softness * SOFTNESS * self.bench.batch_s)
        )
        self.bench.spend(STEPS * (3 * columns.members.size + 60_000))

    def _moved(self, duals: Duals, moves: Floats) -> Duals:
        count = len(self.orders)
        return Duals(
            duals.orders + np.append(moves[:count], 0.0)[self.local], duals.cuts + moves[count:]
        )

    def _value_s(self, duals: Duals) -> float:
        return float(duals.orders[self.orders].sum() + (duals.cuts * self.needs).sum())

    def _worth(self, duals: Duals) -> Worth:
        return Worth(duals.orders, masks_of(self.sets)[self.local], byte_sums(duals.cuts))

    def _best_rows(self, each: int) -> Ints:
        """So many for each order by the centre and half as many by the corner, with those that keep it solvable."""
        chosen, count = np.zeros(len(self.pool), bool), each * len(self.orders)
        chosen[: self.lasting] = chosen[self.basic] = True
        chosen[_least(self.reduced_s(self.centre, self.pool), count)] = True
        if len(self.basic):
            chosen[_least(self.reduced_s(self.corner, self.pool), count // 2)] = True
        return np.flatnonzero(chosen)

    def _columns(self, rows: Ints) -> simplex.Columns:
        """With their reduced costs at the centre."""
        pool = self.pool[rows]
        members = self.local[pool.members[:, : np.count_nonzero(pool.members.max(axis=0) >= 0)]]
        members = np.vstack([np.full((len(self.needs), members.shape[1]), -1), members])
        costs = np.append(self.centre.cuts, self.reduced_s(self.centre, pool))
        costs[0] += self.surplus_s
        return simplex.Columns(members, costs, self.fills, masks_of(self.sets), self.needs)

    def _shifted_columns(self, each: int) -> tuple[Ints, simplex.Columns, Duals]:
        """The best rows, as columns too, and the centre shifted so that the least of their costs is zero."""
        rows, cuts = self._best_rows(each), len(self.needs)
        columns = self._columns(rows)
        sizes = (columns.members >= 0).sum(axis=1)
        shift_s = float((columns.costs[cuts:] / sizes[cuts:]).min())
        noise_s = NOISE * self.bench.batch_s * self.bench.random.random(len(sizes))
        costs = np.maximum(columns.costs - shift_s * sizes, 0.0) + noise_s
        return (
            rows,
            columns._replace(costs=costs),
            Duals(self.centre.orders + shift_s, self.centre.cuts),
        )


def _least(values: Floats, count: int) -> Ints:
    """The places of about that many least values."""
    if count >= len(values):
        return np.arange(len(values))
    return np.flatnonzero(values <= np.partition(values, count)[count])[: 2 * count]
