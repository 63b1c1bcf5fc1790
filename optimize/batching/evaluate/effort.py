"""Choose how hard the router tries, so that routing takes only its share of a time limit."""

import time
from collections.abc import Callable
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
TRANSITIONS_PER_MOVE = 1500  # a skeleton of so many doubles the time of a move
LOCAL_SEARCH_SLOWDOWN = 10.0  # it is 3 for tours of ten stops, and up to 30 for those of sixty

RouteOne = Callable[[int, float], object]  # routes the group at this place with this effort


class RoutingEffort(NamedTuple):
    """An effort for the router, and the time to keep back for routing every batch with it."""

    effort: float
    seconds: float


def affordable_effort(
    router: Router,
    groups: Groups,
    time_limit_s: float | None,
    workers: int,
    by_layers: RouteOne | None = None,
) -> RoutingEffort:
    """The effort for batches like these. Under a time limit, it is found by timing a few.

    `by_layers` is given where their routes are searched for within layers.
    """
    route = by_layers or (lambda row, effort: route_of(router, groups[row], effort))
    searches = router.method == LOCAL_SEARCH or by_layers is not None
    has_few_orders = len(router.order_door) <= FEW_ORDERS
    effort = EFFORT_FOR_FEW if searches and has_few_orders else THOROUGH
    if time_limit_s is None:
        return RoutingEffort(effort, seconds=0.0)

    quick_s = _seconds_to_route(route, len(groups), QUICK)
    if not searches:
        return RoutingEffort(effort, quick_s)
    added_s = max(_seconds_to_route(route, len(groups), TRIAL_EFFORT) - quick_s, 1e-9)
    threads = min(workers, len(groups), CORES_COUNTED_ON)
    seconds_per_effort = added_s / TRIAL_EFFORT / threads
    allowed_s = ROUTING_SHARE * time_limit_s + ALWAYS_ALLOWED_S
    effort = min(effort, allowed_s / seconds_per_effort)
    return RoutingEffort(effort, quick_s + effort * seconds_per_effort)


def _seconds_to_route(route: RouteOne, group_count: int, effort: float) -> float:
    """An estimate for all the groups, from a sample of them."""
    sample = range(0, group_count, group_count // TRIAL_BATCHES + 1)
    began = time.perf_counter()
    for row in sample:
        route(row, effort)
    return (time.perf_counter() - began) * group_count / len(sample)


def slowdown(router: Router) -> float:
    """About how many times longer a move takes than in one block. It is counted, and not timed."""
    if router.method == LOCAL_SEARCH:
        return LOCAL_SEARCH_SLOWDOWN
    return 1 + len(router.skeleton.transitions) / TRANSITIONS_PER_MOVE
