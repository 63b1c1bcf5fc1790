"""What sites do today. Every plan is compared with this baseline."""

import numpy as np

from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.construct.crew import crew_for
from pickwise.optimize.batching.construct.fill_carts import fill_carts
from pickwise.optimize.batching.construct.hand_out import first_free
from pickwise.optimize.batching.construct.waves import waves_of
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.build import router_of, time_model_of
from pickwise.optimize.batching.evaluate.surveyor import Surveyor
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.tours import SWEEP


def todays_plan(problem: Problem) -> Plan:
    """First-fit batches, each for the first free picker, within the floor's rules.

    Routes go aisle by aisle, unless the site has set another rule. Against the clock each wave is
    batched on its own, and the most urgent batch goes first.
    """
    routing = problem.rules.routing
    router = router_of(problem, "aisle_by_aisle" if routing == "best" else routing)
    surveyor = Surveyor.of(problem, router)
    queues = waves_of(problem) if problem.clock else [np.arange(len(problem.orders))]
    routed = surveyor.route_all(*fill_carts(problem, surveyor, queues), SWEEP)
    if problem.clock:
        return plan_by_urgency(problem, routed)

    crew = crew_for(problem, routed.batches)
    times_s = time_table_s(time_model_of(problem, crew), routed.batches)
    return routed.given_to(first_free(times_s, crew.end_s, problem.most_batches))
