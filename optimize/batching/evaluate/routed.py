"""Give finished batches their routes, so that only their pickers are left to choose."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.plan import Batch, Plan
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import Router, for_another_thread
from pickwise.optimize.routing.tours import SWEEP, MeasuredRoute, route_of
from pickwise.warehouse.arrays import Ints

PARTS_PER_WORKER = 4  # so that no thread waits long for another at the end


@dataclass(frozen=True, eq=False)
class Routed:
    """Batches that have their routes, and wait for pickers."""

    groups: Groups
    routes: Sequence[Route]
    batches: BatchRows  # their loads and lengths

    def batch(self, row: int, picker: int, ticket: float = 0.0) -> Batch:
        """One of the batches, for this picker."""
        cart = int(self.batches["cart"][row])
        return Batch(int(picker), self.groups[row], self.routes[row], cart, float(ticket))

    def given_to(self, pickers: Ints) -> Plan:
        """The plan in which each batch goes to the picker at its place."""
        rows = range(len(self.groups))
        return [self.batch(row, picker) for row, picker in zip(rows, pickers, strict=True)]


def route_all(day: Day, router: Router, groups: Groups, effort: float, workers: int = 1) -> Routed:
    """Route every group, on that many threads."""

    def route_part(rows: Ints) -> list[MeasuredRoute]:
        own_router = for_another_thread(router)
        return [route_of(own_router, groups[row], effort) for row in rows]

    parts = np.array_split(np.arange(len(groups)), PARTS_PER_WORKER * workers)
    with ThreadPoolExecutor(workers) as threads:
        measured = [route for part in threads.map(route_part, parts) for route in part]

    batches = evaluate_groups(day, router, groups, SWEEP)
    batches["inside_m"] = [route.inside_m for route in measured]
    batches["legs_m"] = [route.legs_m for route in measured]
    batches["aisles"] = [route.aisle_count for route in measured]
    return Routed(groups, [route.route for route in measured], batches)
