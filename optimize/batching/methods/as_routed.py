"""Take a plan's batches back from their pickers, so that they can be handed out again."""

from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import Routed
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.tours import SWEEP


def as_routed(problem: Problem, plan: Plan) -> Routed:
    """The plan's batches with their own routes and carts, as the scorer measures them."""
    groups = [batch.orders for batch in plan]
    measured = score(problem, plan).batches
    batches = evaluate_groups(day_of(problem), router_of(problem), groups, SWEEP)
    batches["cart"] = measured["cart"]
    batches["lines"] = measured["lines"]
    batches["level_sum"] = measured["level"] * measured["lines"]
    batches["inside_m"] = measured["travel_m"]
    batches["legs_m"] = measured["tour_m"] - measured["travel_m"]
    if problem.steps:
        batches["aisles"] = measured["aisles"]
        batches["stops"] = measured["stops"]
        batches["repeats"] = measured["lines"] - measured["bins"]
    return Routed(groups, [batch.route for batch in plan], batches)
