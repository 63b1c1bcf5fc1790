"""The paper's seven variants, and what sites do today.

They search on the paper's aisle-by-aisle routes where the shortest route takes a search of its own. Under the routing
`best`, the finished batches then get their shortest routes.
"""

from collections.abc import Sequence

import numpy as np

from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import crew_of, fastest_first, first_free
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of, times_of
from pickwise.optimize.batching.evaluate.routed import affordable_effort, route_all
from pickwise.optimize.batching.plan import Batch, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.matusiak.alns import alns
from pickwise.optimize.batching.published.matusiak.savings import savings_batches
from pickwise.optimize.batching.published.matusiak.vns import vns_batches
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints


def today(problem: Problem, budget: Budget | None = None) -> Proposal:
    """First-fit batches, walked aisle by aisle unless the site has another rule, each to the first free picker."""
    router = router_of(problem, "aisle_by_aisle" if problem.rules.routing == "best" else None)
    routed = route_all(day_of(problem, [None]), router, first_fit(problem), SWEEP)
    crew, shifts_s = crew_of(problem, routed.batches)
    times_s = times_of(day_of(problem, crew), routed.batches)
    return Proposal(routed.given_to(first_free(times_s, shifts_s, problem.most_batches)))


def published(problem: Problem, budget: Budget) -> Proposal:
    """`savings`, `vns`, `fastest-first` or `alns`."""
    rules, router, average = problem.rules, router_of(problem), day_of(problem, [None])
    effort, routing_s = affordable_effort(router, first_fit(problem), budget.seconds, rules.workers)
    spare_s = 1.5 * routing_s + 5e-5 * len(problem.orders)
    usable = max(1 - spare_s / max(budget.left_s, 1e-9), 0.0) * (
        0.6 if rules.method == "alns" else 1.0
    )
    by_vns = (rules.alns_start if rules.method == "alns" else rules.method) != "savings"
    groups = savings_batches(
        average._replace(learned=False), router, budget, usable * (0.6 if by_vns else 1.0)
    )
    groups = (
        _with_stragglers_batched(problem, groups)
        if budget.seconds or budget.interrupt.is_set()
        else groups
    )
    if by_vns:
        groups = vns_batches(average._replace(learned=False), router, groups, budget, usable)
    groups = sorted(groups, key=min)

    batches = route_all(average, router, groups, SWEEP).batches
    crew, shifts_s = crew_of(problem, batches)
    day = day_of(problem, crew)
    times_s = times_of(day, batches)
    by_speed = rules.method == "fastest-first"
    pickers = (
        fastest_first(
            times_s, _capped(problem, shifts_s, times_s), batches["lines"], day.max_batches
        )
        if by_speed
        else first_free(times_s, shifts_s, day.max_batches)
    )
    if rules.method == "alns":
        limits_s = _capped(problem, shifts_s, times_s)
        groups, pickers = alns(
            day_of(problem, [*crew, None]),
            router,
            groups,
            pickers,
            limits_s,
            rules,
            budget,
            spare_s,
        )

    swept, short = (
        route_all(day, router, groups, tried, rules.workers) for tried in (SWEEP, effort)
    )
    swept_s, short_s = (
        times_of(day, each.batches)[np.arange(len(groups)), pickers] for each in (swept, short)
    )
    # A shorter tour can have a longer forecast; it is then taken only while the picker's shift holds.
    room_s = shifts_s - np.bincount(pickers, np.minimum(swept_s, short_s), len(shifts_s))
    plan = []
    for number, picker in enumerate(pickers.tolist()):
        longer_s = max(short_s[number] - swept_s[number], 0.0)
        takes_short = longer_s <= max(room_s[picker], 0.0)
        room_s[picker] -= longer_s * takes_short
        plan.append(Batch(picker, groups[number], (short if takes_short else swept).routes[number]))
    return Proposal(plan)


def _capped(problem: Problem, shifts_s: Floats, times_s: Floats) -> Floats:
    """With no roster, average pickers work the set shift, or what the first-free rule gives them if that is more."""
    if problem.shifts_s is not None:
        return shifts_s
    worked_s = np.bincount(first_free(times_s, shifts_s, problem.most_batches), times_s[:, 0])
    return np.full(len(shifts_s), max(problem.rules.shift_s, worked_s.max()))


def _with_stragglers_batched(problem: Problem, groups: Sequence[Ints]) -> list[Ints]:
    """When time ran out before every order was looked at, first fit takes the orders still alone."""
    alone = np.array([group[0] for group in groups if len(group) == 1], int)
    return [group for group in groups if len(group) > 1] + (
        first_fit(problem, alone) if len(alone) else []
    )
