"""The annealing kernel that prices a move from the pickers' total hours."""

import math

from pickwise.optimize.batching.anneal.estimates import (
    OLD_ROUTES,
    QUICK_ROUTES,
    TRUE_ROUTES,
    assume_old_route,
    route_draft,
)
from pickwise.optimize.batching.anneal.moves import NO_ROW, adopt_drafts, draw_move
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, SIDES, Solution, Worker
from pickwise.optimize.batching.anneal.totals.hours import (
    Hours,
    book,
    charge,
    choose_picker,
    unbook,
)
from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.routing.outline import bound_m
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK


@kernel
def anneal(
    day: Day, router: Router, solution: Solution, worker: Worker, hours: Hours, moves: int
) -> None:
    """Try that many moves on the worker's batches."""
    controls = worker.controls[0]
    weights = hours.weights[0]
    for _ in range(moves):
        first, second, keep_pickers = draw_move(day, solution, worker)
        if first == NO_ROW:
            continue

        # The drafts may cost what the old batches did, and by the Metropolis rule a little more.
        threshold = _release(hours, solution.batches[first])
        threshold += _release(hours, solution.batches[second])
        threshold -= controls.temperature_s * math.log(uniform(worker.generator))
        overload = worker.drafts[FIRST].overload + worker.drafts[SECOND].overload
        threshold -= weights.overload * overload

        if threshold > 0 and _drafts_cost_less(
            day, router, solution, worker, hours, first, second, keep_pickers, threshold
        ):
            adopt_drafts(solution, worker, first, second)
        book(hours, solution.batches[first])
        book(hours, solution.batches[second])


@inlined
def _release(hours: Hours, batch: BatchRow) -> float:
    """Take the batch off its picker's hours, and return all that it was charged."""
    if batch.size == 0:
        return 0.0
    unbook(hours, batch)
    return charge(hours, batch.picker, batch.time_s) + hours.weights[0].overload * batch.overload


@spliced
def _drafts_cost_less(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    hours: Hours,
    first: int,
    second: int,
    keep_pickers: bool,
    threshold: float,
) -> bool:
    """Whether the drafts cost no more than the threshold. If so, they have routes and pickers."""
    has_outlines = len(solution.outlines.orders) > 0
    last_stage = _last_stage(solution, worker, first, has_outlines)
    for stage in range(last_stage + 1):
        miss = -threshold
        for side in range(SIDES):
            draft = worker.drafts[side]
            draft.time_s = 0.0
            if draft.size == 0:
                continue
            if stage == OLD_ROUTES:
                assume_old_route(solution, worker, side, first, second)
            elif stage == QUICK_ROUTES and has_outlines:
                members = worker.draft_members[side, : draft.size]
                tour_m = bound_m(solution.outlines, router.method, members, worker.merged_outline)
                draft.inside_m = tour_m - draft.legs_m
            else:
                route_draft(day, router, worker, side, stage == last_stage)
            choose_picker(day.time_model, hours, draft, keep_pickers)
            miss += charge(hours, draft.picker, draft.time_s)
            if side == FIRST:
                book(hours, draft)  # the second draft must see these hours
        unbook(hours, worker.drafts[FIRST])
        if miss > (0.0 if stage == last_stage else worker.margins_s[stage]):
            return False
    return True


@inlined
def _last_stage(solution: Solution, worker: Worker, first: int, has_outlines: bool) -> int:
    """The stage at which the estimate of this move is exact."""
    only_pickers_change = worker.drafts[FIRST].key == solution.batches[first].key
    if only_pickers_change:
        return OLD_ROUTES
    if worker.controls[0].effort <= QUICK and not has_outlines:
        return QUICK_ROUTES
    return TRUE_ROUTES
