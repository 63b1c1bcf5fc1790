"""The paper's seven variants, as the methods `savings`, `vns`, `fastest-first` and `alns`.

Each batches on travel distance, hands the batches out by a rule, and with `alns` then improves the
result. They search on the paper's aisle-by-aisle routes wherever the shortest route takes a search
of its own. Under the routing `best`, the finished batches then get their shortest routes.
"""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.construct.crew import crew_for
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import fastest_first, first_free
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of, time_model_of
from pickwise.optimize.batching.evaluate.effort import affordable_effort
from pickwise.optimize.batching.evaluate.routed import Routed, route_all
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import AVERAGE_PICKER, Roster
from pickwise.optimize.batching.published.matusiak.alns import improve_by_alns
from pickwise.optimize.batching.published.matusiak.alns_state import new_state
from pickwise.optimize.batching.published.matusiak.savings import savings_batches
from pickwise.optimize.batching.published.matusiak.vns import vns_batches
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints

# Of a time limit, some is kept back to finish the plan, and a step leaves some for the next.
ROUTING_RESERVE = 1.5  # times the estimate of how long the finished plan takes to route
FINISH_S_PER_ORDER = 5e-5
SHARE_BEFORE_NEXT_STEP = 0.6


def plan_by_variant(problem: Problem, budget: Budget) -> Proposal:
    """Plan by the variant that the settings `method`, `alns_start` and `alns_rebatch` name."""
    rules = problem.rules
    router = router_of(problem)
    routing = affordable_effort(router, first_fit(problem), budget.seconds, rules.workers)
    reserve_s = ROUTING_RESERVE * routing.seconds + FINISH_S_PER_ORDER * len(problem.orders)
    groups = _batch_by_distance(problem, router, budget, reserve_s)

    batches = route_all(day_of(problem), router, groups, SWEEP).batches
    crew = crew_for(problem, batches)
    times_s = time_table_s(time_model_of(problem, crew), batches)
    pickers = first_free(times_s, crew.end_s, problem.most_batches)
    limits_s = _limits_s(problem, crew, times_s, pickers)
    if rules.method == "fastest-first":
        pickers = fastest_first(times_s, limits_s, batches["lines"], problem.most_batches)
    elif rules.method == "alns":
        day = day_of(problem, [*crew, AVERAGE_PICKER])
        groups, pickers = improve_by_alns(
            day,
            router,
            new_state(day, router, groups, pickers, shifts_s=limits_s, seed=rules.seed),
            budget,
            makespan=rules.objective == "makespan",
            rebatch=rules.alns_rebatch,
            reserve_s=reserve_s,
        )
    plan = _on_shortest_routes(problem, router, crew, groups, pickers, effort=routing.effort)
    return Proposal(plan)


def _batch_by_distance(
    problem: Problem, router: Router, budget: Budget, reserve_s: float
) -> Groups:
    """Savings batches, which the variable neighbourhood search improves if the variant has it."""
    rules = problem.rules
    day = day_of(replace(problem, model=None))
    share = max(1 - reserve_s / max(budget.left_s, 1e-9), 0.0)
    if rules.method == "alns":
        share *= SHARE_BEFORE_NEXT_STEP
        has_vns = rules.alns_start == "vns"
    else:
        has_vns = rules.method != "savings"

    savings_share = share * SHARE_BEFORE_NEXT_STEP if has_vns else share
    groups = savings_batches(day, router, budget, savings_share)
    if budget.seconds or budget.interrupt.is_set():
        groups = _with_single_orders_batched(problem, groups)
    if has_vns:
        groups = vns_batches(day, router, groups, budget, share)
    return sorted(groups, key=min)


def _with_single_orders_batched(problem: Problem, groups: list[Ints]) -> list[Ints]:
    """Time may have run out before every order was looked at, so first fit takes those alone."""
    merged = [group for group in groups if len(group) > 1]
    alone = np.array([group[0] for group in groups if len(group) == 1], int)
    return merged + first_fit(problem, alone) if len(alone) else merged


def _limits_s(problem: Problem, crew: Roster, times_s: Floats, first_free_pickers: Ints) -> Floats:
    """The shifts. Average pickers work `shift_s`, or what the first-free rule gives if more."""
    if not crew.is_open:
        return crew.end_s
    worked_s = np.bincount(first_free_pickers, times_s[:, 0])
    return np.full(len(crew), max(problem.rules.shift_s, worked_s.max()))


def _on_shortest_routes(
    problem: Problem, router: Router, crew: Roster, groups: Groups, pickers: Ints, effort: float
) -> Plan:
    """A shorter tour can have a longer forecast. It is then taken only while the shift holds."""
    day = day_of(problem, crew)

    def own_times_s(routed: Routed) -> Floats:
        return time_table_s(day.time_model, routed.batches)[np.arange(len(groups)), pickers]

    swept = route_all(day, router, groups, SWEEP, problem.rules.workers)
    shortest = route_all(day, router, groups, effort, problem.rules.workers)
    swept_s = own_times_s(swept)
    shortest_s = own_times_s(shortest)
    time_left_s = crew.end_s - np.bincount(pickers, np.minimum(swept_s, shortest_s), len(crew))

    plan = []
    for row, picker in enumerate(pickers):
        longer_s = max(shortest_s[row] - swept_s[row], 0.0)
        if longer_s <= max(time_left_s[picker], 0.0):
            time_left_s[picker] -= longer_s
            plan.append(shortest.batch(row, picker))
        else:
            plan.append(swept.batch(row, picker))
    return plan
