"""What keeping the layers costs a plan."""

from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.result import Result
from pickwise.optimize.routing.tours import SWEEP, THOROUGH


def layer_cost_m(result: Result) -> float:
    """By how much the same batches' tours would be shorter if they were routed with no layers."""
    problem = result.problem
    rules = problem.rules
    is_todays = rules.method == "first-fit" and rules.routing == "best"
    router = router_of(problem, "aisle_by_aisle" if is_todays else None)
    groups = [batch.orders for batch in result.plan]
    effort = SWEEP if is_todays else THOROUGH
    free = route_all(day_of(problem), router, groups, effort, rules.workers).batches
    longer_m = result.score.batches["tour_m"] - free["inside_m"] - free["legs_m"]
    return float(longer_m.clip(lower=0).sum())
