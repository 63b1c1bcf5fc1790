"""Each method as it is run against the clock."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.sequence.search import search
from pickwise.optimize.batching.construct.by_urgency import dispatched, waves_of
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import Routed, costed, route_all
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.clock import OPEN_DAY
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Ints

Method = Callable[[Problem, Budget], Proposal]


def today_by_the_clock(problem: Problem, budget: Budget | None = None) -> Proposal:
    """First-fit batches within each wave, walked aisle by aisle unless the site has another rule."""
    router = router_of(problem, "aisle_by_aisle" if problem.rules.routing == "best" else None)
    groups = [group for wave in waves_of(problem) for group in first_fit(problem, wave)]
    return Proposal(dispatched(problem, route_all(day_of(problem, [None]), router, groups, SWEEP)))


def wave_by_wave(method: Method, problem: Problem, budget: Budget) -> Proposal:
    """For the methods that know no clock: they batch and route each wave, and the batches are handed out by rule."""
    groups: list[Ints] = []
    routes: list[Route] = []
    left = len(problem.orders)
    for wave in waves_of(problem):
        part = replace(problem.only(wave), clock=None, shifts_s=None)
        plan = (
            method(part, budget.part(len(wave) / left)).plan
            or today_by_the_clock(problem.only(wave)).plan
        )
        groups, routes = (
            groups + [wave[batch.orders] for batch in plan],
            routes + [batch.route for batch in plan],
        )
        left -= len(wave)
    batches = costed(day_of(problem, [None]), router_of(problem), groups, SWEEP)
    scored = score(
        problem, Routed(groups, routes, batches).given_to(np.zeros(len(groups), int))
    ).batches
    batches["inside_m"], batches["legs_m"] = (
        scored["travel_m"],
        scored["tour_m"] - scored["travel_m"],
    )
    notice = f"{problem.rules.method} knows no clock: it batched each wave, and the most urgent batch goes first."
    return Proposal(dispatched(problem, Routed(groups, routes, batches)), notices=(notice,))


def search_by_the_clock(problem: Problem, budget: Budget) -> Proposal:
    """With rules on even work, half of the budget goes to a plan without them, which shows what they cost."""
    assert problem.clock
    if not problem.evens_work:
        return search(problem, budget)
    roster = problem.clock.roster
    open_roster = roster.assign(
        **{name: OPEN_DAY[name] for name in ("min_work_s", "max_lifted_kg")}
    )
    rules = problem.rules.model_copy(update={"band_s": None})
    free = replace(problem, rules=rules, clock=replace(problem.clock, roster=open_roster))
    free_s = score(free, search(free, budget.part(0.5)).plan).total_time_s
    enough_work = (roster["min_work_s"] - roster["worked_s"]).clip(0).sum() <= free_s
    return replace(search(problem, budget, enough_work), unruled_s=free_s)
