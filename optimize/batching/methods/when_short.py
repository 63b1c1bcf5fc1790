"""Plan a day with `when_short: leave`: all of it if the crew can, or else the most urgent part."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.anneal.meter import Stretch
from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.construct.urgency import urgency_ranks
from pickwise.optimize.batching.methods.run import by_picker
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.floor_rules import CART_COUNTS, MIN_WORK
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER
from pickwise.optimize.batching.result import LeftOver, Result
from pickwise.optimize.batching.score import Score, score
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Flags, Ints

Solve = Callable[[Problem, Budget], Result]

# Why an order is left:
NO_TIME = "the crew has no time for it"
NO_BATCHES = "the crew may take no more batches"
NO_LIFTING = "the crew may lift no more"
TOO_LITTLE = "it is too little work to call a picker in for"

# Each search's part of the time limit:
WHOLE_DAY = Stretch(0.0, 0.15)
AFTER_THAT = Stretch(0.15, 1.0)
WHAT_FITS = Stretch(0.15, 0.95)
WHAT_IS_LEFT = Stretch(0.95, 1.0)
MOVES_PER_ORDER_LEFT = 1000  # where there is no time limit
MOST_TRIED_SINGLY = 30  # by first-fit, after the first order that does not fit


def solve_leaving_out(solve: Solve, problem: Problem, budget: Budget) -> Result:
    """`solve` plans every order. The result's problem has only those that are planned."""
    whole = _whole_day(solve, problem, budget)
    if whole.score.feasible:
        return whole

    problem = problem.with_clock()
    own_budget = budget.for_stretch(*WHAT_FITS)
    plan = _what_fits(problem, own_budget)
    is_left = np.ones(len(problem.orders), bool)
    for batch in plan:
        is_left[batch.orders] = False
    result = _without(problem, is_left, plan, whole) if plan else whole
    nothing_fits = not plan and whole.score.lacks_crew
    if not result.score.feasible and not nothing_fits:
        return whole  # leaving orders out does not mend it

    result = replace(result, seconds=whole.seconds + own_budget.elapsed_s)
    budget.record(1.0, result.score.value(problem.rules.objective))
    if not is_left.any():
        return result
    left = problem.only(np.flatnonzero(is_left))
    left_over, seconds = _left_over(
        solve, left, _reason(whole.score), budget.for_stretch(*WHAT_IS_LEFT)
    )
    return replace(result, seconds=result.seconds + seconds, left_over=left_over)


def _whole_day(solve: Solve, problem: Problem, budget: Budget) -> Result:
    """Under a time limit, a day that may not fit first gets only a short search."""
    if budget.seconds is None or score(problem, todays_plan(problem)).feasible:
        return solve(problem, budget)
    first = solve(problem, budget.for_stretch(*WHOLE_DAY))
    if not first.score.feasible:
        return first
    second = solve(problem, budget.for_stretch(*AFTER_THAT))
    best = min(first, second, key=lambda result: result.score.rank(problem.rules.objective))
    budget.record(1.0, best.score.value(problem.rules.objective))
    return replace(best, seconds=first.seconds + second.seconds)


def _reason(closest: Score) -> str:
    """By the limit that the closest plan of the whole day breaks."""
    if closest.extra_batches:
        return NO_BATCHES
    if closest.overtime_s:
        return NO_TIME
    return NO_LIFTING if closest.overweight_kg else TOO_LITTLE


def _without(problem: Problem, is_left: Flags, plan: Plan, whole: Result) -> Result:
    """The result of a plan that lacks these orders. The baseline lacks them too."""
    planned = problem.leaving_out(
        pd.Series(_reason(whole.score), problem.orders.index).where(is_left)
    )
    line_is_left = is_left[problem.lines["order"]]
    plan = _renumbered(plan, np.cumsum(~is_left) - 1, np.cumsum(~line_is_left) - 1)
    plan = by_picker(planned, plan)
    scored = score(planned, plan)
    return Result(
        status="feasible" if scored.feasible else "no_solution",
        problem=planned,
        plan=plan,
        score=scored,
        baseline=score(planned, todays_plan(planned)),
        lower_bound=None,
        seconds=0.0,
        notices=whole.notices,
    )


def _what_fits(problem: Problem, budget: Budget) -> Plan:
    """A plan of some of the problem's orders."""
    if problem.rules.method == "first-fit":
        return _what_first_fit_manages(problem)
    return search_sequences(problem, budget, may_leave=True).plan


def _what_first_fit_manages(problem: Problem) -> Plan:
    """Bisect for how many of the most urgent orders fit, and then try the next few one by one."""
    ranks = urgency_ranks(problem)

    def first_fit_of(is_taken: Flags) -> Plan:
        """Empty if those orders are too many."""
        part = problem.only(np.flatnonzero(is_taken))
        plan = todays_plan(part)
        if score(part, plan).lacks_crew:
            return []
        lines = np.flatnonzero(is_taken[problem.lines["order"]])
        return _renumbered(plan, np.flatnonzero(is_taken), lines)

    rank_count = ranks.max() + 1
    misfit = bisect_left(range(rank_count), True, key=lambda rank: not first_fit_of(ranks <= rank))
    is_taken = ranks < misfit
    best = first_fit_of(is_taken) if misfit else []
    for rank in range(misfit + 1, min(misfit + 1 + MOST_TRIED_SINGLY, rank_count)):
        if plan := first_fit_of(is_taken | (ranks == rank)):
            is_taken |= ranks == rank
            best = plan
    return best


def _renumbered(plan: Plan, new_orders: Ints, new_lines: Ints) -> Plan:
    """The same plan for a problem in which each order and each line has this number."""
    renumbered = []
    for batch in plan:
        picks = None if batch.route.picks is None else new_lines[batch.route.picks]
        route = replace(batch.route, picks=picks)
        renumbered.append(replace(batch, orders=new_orders[batch.orders], route=route))
    return renumbered


def _left_over(solve: Solve, left: Problem, reason: str, budget: Budget) -> tuple[LeftOver, float]:
    """Plan what is left for more pickers: average ones, with the crew's usual shift, and carts."""
    whole_days = (replace(one, begin_s=one.shift_start_s, worked_s=0.0) for one in left.roster)
    shifts_s = [picker.available_s for picker in whole_days if 0 < picker.available_s < math.inf]
    shift_s = float(np.median(shifts_s)) if shifts_s else left.rules.shift_s
    for_others = replace(CART_COUNTS.lifted(MIN_WORK.lifted(left)), roster=OPEN_ROSTER)
    for_others = for_others.with_rules(
        objective="total_time",
        shift_s=shift_s,
        band_s=None,
        idle_share=left.idle_share,
        when_short="refuse",
        service_level=None,
        split_orders="oversize",
    )
    # They are late in any case, or might be, so only their work counts.
    for_others = replace(for_others, orders=left.orders.assign(release_s=0.0, due_s=np.inf))
    if budget.seconds is None:
        moves = MOVES_PER_ORDER_LEFT * len(left.orders)
        budget.iterations = min(budget.iterations or moves, moves)
    result = solve(for_others, budget)
    work_s = left.stretch * result.score.total_time_s
    pickers = min(math.ceil(work_s / shift_s), len(result.plan))
    if left.rules.max_batches:
        pickers = max(pickers, math.ceil(len(result.plan) / left.rules.max_batches))
    longest_s = left.stretch * result.score.batches["time_s"].max()
    return LeftOver(left, reason, work_s, max(pickers, 1), max(shift_s, longest_s)), result.seconds
