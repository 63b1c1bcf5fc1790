"""What one thread needs to partition parts of a day, and its way into pricing.

Work is counted, so that a run with a number of iterations repeats exactly. A unit of work is about
one step of the simplex's inner loops.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.evaluate.batches import single_orders
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.effort import slowdown
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.batching.partition.pricing import (
    MOST_FINDS,
    DualPrices,
    Pricer,
    known_places,
    new_pricer,
    price_neighbours,
)
from pickwise.optimize.routing.outline import Outlines
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

WORK_PER_TRY = 200
TRIES_PER_ROUTE = 3  # routing a batch in one block takes as long as bounding so many
PAIRS_AT_ONCE = 20_000  # of a seed and an order, between two looks at the budget

Spend = Callable[[float], bool]  # is told of the work done, and says whether to go on


@dataclass(frozen=True, eq=False)
class Context:
    """The day, and one thread's tools."""

    day: Day
    router: Router
    outlines: Outlines
    pricer: Pricer
    singles: Pool  # each order on its own
    fills: Floats  # each order's share of a cart, by the tightest load
    batch_s: float  # a typical batch's time
    random: np.random.Generator
    spend: Spend

    @property
    def order_count(self) -> int:
        """How many orders the whole day has."""
        return len(self.fills)

    def may_go_on(self) -> bool:
        """Whether any of the budget is left."""
        return self.spend(0)

    def price_around(
        self, pool: Pool, seeds: Ints, orders: Ints, prices: DualPrices, below_s: float, enough: int
    ) -> tuple[Pool, int]:
        """New batches next to these rows of the pool, and how many rows it took to find enough."""
        pricer = self.pricer
        pricer.known[known_places(pool.keys)] = pool.keys
        pricer.counts["found"] = 0
        seeds_done = 0
        tries_per_route = TRIES_PER_ROUTE * slowdown(self.router)
        for part in np.array_split(seeds, len(seeds) * len(orders) // PAIRS_AT_ONCE + 1):
            pricer.counts["tried"] = pricer.counts["routed"] = 0
            price_neighbours(
                self.day,
                self.router,
                self.outlines,
                pricer,
                seeds=pool.members[part],
                orders=orders,
                prices=prices,
                below_s=float(below_s),
            )
            seeds_done += len(part)
            tries = pricer.counts["tried"][0] + tries_per_route * pricer.counts["routed"][0]
            may_go_on = self.spend(WORK_PER_TRY * float(tries))
            if not may_go_on or pricer.counts["found"][0] >= min(enough, MOST_FINDS):
                break

        finds = pricer.finds[: pricer.counts["found"][0]]
        pricer.known[known_places(pool.keys)] = 0
        pricer.known[known_places(finds["key"])] = 0
        found = Pool(finds["key"], finds["time_s"], pricer.find_members[: len(finds)])
        # Where two keys share a place in the hash table, a known batch may be found again.
        return found.distinct().without(pool), seeds_done


def new_context(
    *,
    day: Day,
    router: Router,
    outlines: Outlines,
    effort: float,
    fills: Floats,
    batch_s: float,
    random: np.random.Generator,
    spend: Spend,
) -> Context:
    """A context in which single orders are routed with that effort."""
    alone = single_orders(len(day.orders))
    singles = Pool.of(alone, evaluate_groups(day, router, alone, effort), width=day.cart.orders)
    return Context(
        day=day,
        router=router,
        outlines=outlines,
        pricer=new_pricer(day, effort),
        singles=singles,
        fills=fills,
        batch_s=batch_s,
        random=random,
        spend=spend,
    )
