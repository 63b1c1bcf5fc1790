"""One thread's tools for solving parts of a day."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import Day
from pickwise.optimize.batching.evaluate.routed import costed
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.batching.partition.pricing import (
    FOUND,
    MOST_FINDS,
    TRIED,
    Scout,
    Worth,
    explore,
    make_scout,
)
from pickwise.optimize.routing.outline import Outlines
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

WORK_PER_TRY = 200  # a unit of work is one step of the simplex's inner loops


@dataclass(frozen=True, eq=False)
class Bench:
    """`spend` is told of the work done, and says whether to go on."""

    day: Day
    router: Router
    outlines: Outlines
    scout: Scout
    singles: Pool  # each order on its own
    fills: Floats  # each order's share of a cart, by the tightest load
    batch_s: float  # a typical batch's time
    random: np.random.Generator
    spend: Callable[[float], bool]

    @classmethod
    def of(cls, day: Day, router: Router, outlines: Outlines, effort: float, *rest: Any) -> "Bench":
        """`rest` is the fields from `fills` on."""
        alone = list(np.arange(len(day.orders))[:, None])
        singles = Pool.of(alone, costed(day, router, alone, effort), day.max_orders)
        return cls(day, router, outlines, make_scout(day), singles, *rest)

    def explore(
        self, pool: Pool, seeds: Ints, orders: Ints, worth: Worth, below_s: float, enough: int
    ) -> tuple[Pool, int]:
        """New batches around these rows of the pool, and how many of the rows it took to find enough."""
        scout, done, places = self.scout, 0, pool.keys & np.uint64(len(self.scout.known) - 1)
        scout.known[places], scout.tally[:] = pool.keys, 0
        for part in np.array_split(seeds, len(seeds) * len(orders) // 20_000 + 1):
            tried, done = scout.tally[TRIED], done + len(part)
            explore(
                self.day,
                self.router,
                self.outlines,
                scout,
                pool.members[part],
                orders,
                worth,
                float(below_s),
            )
            if not self.spend(WORK_PER_TRY * (scout.tally[TRIED] - tried)) or scout.tally[
                FOUND
            ] >= min(enough, MOST_FINDS):
                break
        finds = scout.finds[: scout.tally[FOUND]]
        scout.known[places] = scout.known[finds["key"] & np.uint64(len(scout.known) - 1)] = 0
        found = Pool(finds["key"], finds["time_s"], scout.find_members[: len(finds)]).distinct()
        old = np.sort(pool.keys)
        return found[
            old[np.minimum(np.searchsorted(old, found.keys), len(old) - 1)] != found.keys
        ], done
