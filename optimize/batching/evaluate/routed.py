"""Batches that have their routes and wait for pickers."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import Day, as_rows, cost_rows
from pickwise.optimize.batching.plan import Batch, Plan
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router, twin
from pickwise.optimize.routing.tours import QUICK, SWEEP, THOROUGH, route_of
from pickwise.warehouse.arrays import Ints, Records

ROUTING_SHARE = 0.15  # of a time limit, for routing every batch once
FEW_ORDERS = 20  # so few that their routes can have many times the usual effort


@dataclass(frozen=True, eq=False)
class Routed:
    groups: Sequence[Ints]
    routes: Sequence[Route]
    batches: Records  # loads and lengths

    def given_to(self, pickers: Ints) -> Plan:
        return [
            Batch(*parts) for parts in zip(pickers.tolist(), self.groups, self.routes, strict=True)
        ]


def route_all(
    day: Day, router: Router, groups: Sequence[Ints], effort: float, workers: int = 1
) -> Routed:
    def route_part(rows: Ints) -> list[tuple[Route, float, float]]:
        own = twin(router)
        return [route_of(own, groups[row], effort) for row in rows]

    with ThreadPoolExecutor(workers) as threads:
        parts = threads.map(route_part, np.array_split(np.arange(len(groups)), 4 * workers))
        routes, inside_m, legs_m = zip(*(found for part in parts for found in part), strict=True)
    batches = costed(day, router, groups, SWEEP)
    batches["inside_m"], batches["legs_m"] = inside_m, legs_m
    return Routed(groups, routes, batches)


def costed(day: Day, router: Router, groups: Sequence[Ints], effort: float) -> Records:
    """The groups as batches of the first picker."""
    batches, members = as_rows(groups, len(groups), max(map(len, groups)))
    cost_rows(day, router, batches, members, np.arange(len(groups)), effort)
    return batches


def affordable_effort(
    router: Router, groups: Sequence[Ints], seconds: float | None, workers: int
) -> tuple[float, float]:
    """The routing effort that a time limit allows for such batches, and the seconds that routing them all takes."""
    effort = THOROUGH * (
        8 if len(router.order_door) <= FEW_ORDERS and router.method == LOCAL_SEARCH else 1
    )
    if seconds is None:
        return effort, 0.0
    sample = groups[:: len(groups) // 12 + 1]
    costs_s = []
    for tried in (QUICK, THOROUGH / 4):
        began = time.perf_counter()
        for group in sample:
            route_of(router, group, tried)
        costs_s.append((time.perf_counter() - began) * len(groups) / len(sample))
    per_effort_s = 4 * max(costs_s[1] - costs_s[0], 1e-9) / min(workers, len(groups), 2)
    if router.method == LOCAL_SEARCH:
        effort = min(effort, (ROUTING_SHARE * seconds + 0.1) / per_effort_s)
    return effort, costs_s[0] + effort * per_effort_s * (router.method == LOCAL_SEARCH)
