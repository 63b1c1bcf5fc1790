"""Plan a day with `when_short: leave`: all of it if the crew can, or else the most urgent part."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.anneal.meter import Stretch
from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.construct.urgency import urgency_ranks
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.floor_rules import CART_COUNTS, MIN_WORK
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER
from pickwise.optimize.batching.result import LeftOver, Result
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.timing.clock import Clock

Solve = Callable[[Problem, Budget], Result]

NO_TIME = "the crew has no time for it"
# Each search's part of the time limit:
WHOLE_DAY = Stretch(0.0, 0.15)
AFTER_THAT = Stretch(0.15, 1.0)
WHAT_FITS = Stretch(0.15, 0.95)
WHAT_IS_LEFT = Stretch(0.95, 1.0)
MOVES_PER_ORDER_LEFT = 1000  # where there is no time limit
MOST_SKIPPED = 20  # orders that do not fit, before first-fit gives up on those after them


def solve_leaving_out(solve: Solve, problem: Problem, budget: Budget) -> Result:
    """`solve` plans every order. The result's problem has only those that are planned."""
    if budget.seconds is None or score(problem, todays_plan(problem)).feasible:
        whole = solve(problem, budget)
    else:
        whole = solve(problem, budget.for_stretch(*WHOLE_DAY))
        if whole.score.feasible:
            again = solve(problem, budget.for_stretch(*AFTER_THAT))
            best = min(whole, again, key=lambda result: result.score.rank(problem.rules.objective))
            return replace(best, seconds=whole.seconds + again.seconds)
    if not whole.score.lacks_crew:
        return whole

    timed = replace(
        problem,
        clock=problem.clock or Clock(problem.rules.start and pd.Timestamp(problem.rules.start)),
    )
    own_budget = budget.for_stretch(*WHAT_FITS)
    plan = _what_fits(timed, own_budget)
    is_left = np.ones(len(problem.orders), bool)
    for batch in plan:
        is_left[batch.orders] = False

    result = whole
    if plan:
        planned = timed.leaving_out(pd.Series(NO_TIME, problem.orders.index).where(is_left))
        plan = _renumbered(plan, timed, is_left)
        scored = score(planned, plan)
        if not scored.feasible:
            return whole
        baseline = score(planned, todays_plan(planned))
        result = Result("feasible", planned, plan, scored, baseline, None, 0.0, problem.notices)
    seconds = whole.seconds + own_budget.elapsed_s
    if not is_left.any():
        return replace(result, seconds=seconds)
    left = timed.only(np.flatnonzero(is_left))
    left_over, left_seconds = _left_over(solve, left, budget.for_stretch(*WHAT_IS_LEFT))
    return replace(result, seconds=seconds + left_seconds, left_over=left_over)


def _what_fits(problem: Problem, budget: Budget) -> Plan:
    """A plan of some of the problem's orders."""
    if problem.rules.method == "first-fit":
        return _what_first_fit_manages(problem)
    return search_sequences(problem, budget, may_leave=True).plan


def _what_first_fit_manages(problem: Problem) -> Plan:
    """Bisect for the most urgent orders that fit, skip the next one, and go on from there."""
    ranks = urgency_ranks(problem)
    is_taken = np.zeros(len(ranks), bool)
    best: Plan = []
    first = 0
    for _ in range(MOST_SKIPPED):
        fitting, too_many = first, ranks.max() + 2
        while too_many - fitting > 1:
            # After the first that is skipped, few more will fit.
            middle = (fitting + too_many) // 2 if not first or fitting > first else fitting + 1
            is_tried = is_taken | ((ranks >= first) & (ranks < middle))
            part = problem.only(np.flatnonzero(is_tried))
            plan = todays_plan(part)
            if score(part, plan).lacks_crew:
                too_many = middle
            else:
                fitting = middle
                best = _in_whole_day(plan, problem, ~is_tried)
        is_taken |= (ranks >= first) & (ranks < fitting)
        first = fitting + 1
        if first > ranks.max():
            break
    return best


def _renumbered(plan: Plan, problem: Problem, is_left: Flags) -> Plan:
    """A plan of some of the problem's orders, as one for the problem of only those."""
    new_order = np.cumsum(~is_left) - 1
    new_line = np.cumsum(~is_left[problem.lines["order"]]) - 1
    return _translated(plan, new_order, new_line)


def _in_whole_day(plan: Plan, problem: Problem, is_left: Flags) -> Plan:
    """The reverse of `_renumbered`."""
    return _translated(
        plan, np.flatnonzero(~is_left), np.flatnonzero(~is_left[problem.lines["order"]])
    )


def _translated(plan: Plan, orders: np.ndarray, lines: np.ndarray) -> Plan:
    translated = []
    for batch in plan:
        picks = None if batch.route.picks is None else lines[batch.route.picks]
        route = replace(batch.route, picks=picks)
        translated.append(replace(batch, orders=orders[batch.orders], route=route))
    return translated


def _left_over(solve: Solve, left: Problem, budget: Budget) -> tuple[LeftOver, float]:
    """Plan what is left for more pickers: average ones, with the crew's usual shift, and carts."""
    shifts_s = [picker.available_s for picker in left.roster if 0 < picker.available_s < math.inf]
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
    pickers = math.ceil(work_s / shift_s)
    if left.rules.max_batches:
        pickers = max(pickers, math.ceil(len(result.plan) / left.rules.max_batches))
    return LeftOver(left, work_s, max(pickers, 1), shift_s), result.seconds
