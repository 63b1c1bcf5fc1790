"""What sites do today. Every plan is compared with this baseline."""

from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.construct.crew import crew_for
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import first_free
from pickwise.optimize.batching.construct.waves import waves_of
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of, time_model_of
from pickwise.optimize.batching.evaluate.routed import Routed, route_all
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.tours import SWEEP


def todays_plan(problem: Problem) -> Plan:
    """First-fit batches, each for the first free picker.

    Against the clock each wave is batched on its own, and the most urgent batch goes first.
    """
    if problem.clock:
        groups = [group for wave in waves_of(problem) for group in first_fit(problem, wave)]
        return plan_by_urgency(problem, _on_todays_routes(problem, groups))

    routed = _on_todays_routes(problem, first_fit(problem))
    crew = crew_for(problem, routed.batches)
    times_s = time_table_s(time_model_of(problem, crew), routed.batches)
    return routed.given_to(first_free(times_s, crew.end_s, problem.most_batches))


def _on_todays_routes(problem: Problem, groups: Groups) -> Routed:
    """Aisle by aisle, unless the site has set another rule."""
    routing = problem.rules.routing
    router = router_of(problem, "aisle_by_aisle" if routing == "best" else routing)
    return route_all(day_of(problem), router, groups, SWEEP)
