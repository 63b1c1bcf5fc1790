"""Choose how hard the router tries, so that routing takes only its share of a time limit."""

import time
from typing import NamedTuple

from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router
from pickwise.optimize.routing.tours import QUICK, THOROUGH, route_of

FEW_ORDERS = 20  # so few that their routes can have many times the usual effort
EFFORT_FOR_FEW = 8 * THOROUGH
ROUTING_SHARE = 0.15  # of a time limit, for routing every batch once
ALWAYS_ALLOWED_S = 0.1
TRIAL_BATCHES = 12
TRIAL_EFFORT = THOROUGH / 4
CORES_COUNTED_ON = 2


class RoutingEffort(NamedTuple):
    """An effort for the router, and the time to keep back for routing every batch with it."""

    effort: float
    seconds: float


def affordable_effort(
    router: Router, groups: Groups, time_limit_s: float | None, workers: int
) -> RoutingEffort:
    """The effort for batches like these. Under a time limit, it is found by timing a few."""
    searches = router.method == LOCAL_SEARCH
    has_few_orders = len(router.order_door) <= FEW_ORDERS
    effort = EFFORT_FOR_FEW if searches and has_few_orders else THOROUGH
    if time_limit_s is None:
        return RoutingEffort(effort, seconds=0.0)

    quick_s = _seconds_to_route(router, groups, QUICK)
    if not searches:
        return RoutingEffort(effort, quick_s)
    added_s = max(_seconds_to_route(router, groups, TRIAL_EFFORT) - quick_s, 1e-9)
    threads = min(workers, len(groups), CORES_COUNTED_ON)
    seconds_per_effort = added_s / TRIAL_EFFORT / threads
    allowed_s = ROUTING_SHARE * time_limit_s + ALWAYS_ALLOWED_S
    effort = min(effort, allowed_s / seconds_per_effort)
    return RoutingEffort(effort, quick_s + effort * seconds_per_effort)


def _seconds_to_route(router: Router, groups: Groups, effort: float) -> float:
    """An estimate for all the groups, from a sample of them."""
    sample = groups[:: len(groups) // TRIAL_BATCHES + 1]
    began = time.perf_counter()
    for group in sample:
        route_of(router, group, effort)
    return (time.perf_counter() - began) * len(groups) / len(sample)
