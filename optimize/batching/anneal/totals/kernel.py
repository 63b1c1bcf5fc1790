"""The annealing kernel.

The threshold that a move must beat is drawn first. The move is then estimated in ever dearer stages, and dropped as
soon as it misses the threshold by more than that stage's margin, so most moves are never routed.
"""

import math

from pickwise.optimize.batching.anneal.moves import draw
from pickwise.optimize.batching.anneal.state import ROOM, STAGES, WORKED, Solution, Worker
from pickwise.optimize.batching.anneal.totals.charges import charge, hire
from pickwise.optimize.batching.evaluate.arrays import Day, recall_route
from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.routing.outline import bound_m
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Records


@kernel
def anneal(day: Day, router: Router, solution: Solution, worker: Worker, moves: int) -> None:
    dials = worker.dials[0]
    for _ in range(moves):
        first, second, keep_pickers = draw(day, solution, worker)
        if first < 0:
            continue
        one, other = solution.batches[first], solution.batches[second]
        threshold = _release(worker, one) + _release(worker, other)
        threshold -= dials.temperature * math.log(uniform(worker.dice))
        threshold -= dials.overload_weight * (worker.drafts[0].overload + worker.drafts[1].overload)
        if threshold > 0 and _beats(
            day, router, solution, worker, one, other, threshold, keep_pickers
        ):
            adopt(solution, worker, 1, second)
            adopt(solution, worker, 0, first)
        _book(worker, one, 1.0)
        _book(worker, other, 1.0)


@inlined
def _book(worker: Worker, batch: Records, sign: float) -> None:
    worker.crew[WORKED, batch.picker] += sign * batch.time_s
    worker.crew[ROOM, batch.picker] -= sign * (batch.size > 0)


@inlined
def _release(worker: Worker, batch: Records) -> float:
    """Take the batch off its picker's hours, and return all that it was charged."""
    if batch.size == 0:
        return 0.0
    _book(worker, batch, -1.0)
    return (
        charge(worker, batch.picker, batch.time_s)
        + worker.dials[0].overload_weight * batch.overload
    )


@spliced
def _beats(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    one: Records,
    other: Records,
    threshold: float,
    keep: bool,
) -> bool:
    effort, margins, miss = worker.dials[0].effort, worker.margins, 0.0
    rebatched = worker.drafts[0].key != one.key
    outlined = len(solution.outlines.orders) > 0
    last = 0 if not rebatched else 1 if effort <= QUICK and not outlined else STAGES - 1
    for stage in range(last + 1):
        miss = -threshold
        for side in range(2):
            draft, old = worker.drafts[side], one if side == 0 or other.size == 0 else other
            draft.time_s = 0.0
            if draft.size:
                members = worker.draft_members[side, : draft.size]
                if stage == 0:
                    share = 0.5 if other.size == 0 else 1.0
                    draft.inside_m, draft.legs_m = share * old.inside_m, old.legs_m
                elif stage == 1 and outlined:
                    draft.inside_m = (
                        bound_m(solution.outlines, router.method, members, worker.merged)
                        - draft.legs_m
                    )
                else:
                    recall_route(
                        day,
                        router,
                        worker.memory,
                        draft,
                        members,
                        effort if stage == last else QUICK,
                    )
                hire(day, worker, draft, keep)
                miss += charge(worker, draft.picker, draft.time_s)
            if side == 0:
                _book(worker, draft, 1.0)
        _book(worker, worker.drafts[0], -1.0)
        if miss > (0.0 if stage == last else margins[stage]):
            return False
    return True


@inlined
def adopt(solution: Solution, worker: Worker, side: int, row: int) -> None:
    draft, dials = worker.drafts[side], worker.dials[0]
    if solution.batches[row].size == 0:
        dials.spare, dials.closable = dials.spare - 1, dials.closable + 1
    if draft.size == 0:
        worker.spare_rows[dials.spare] = row
        dials.spare, dials.closable = dials.spare + 1, dials.closable - 1
    solution.batches[row] = draft
    for place in range(draft.size):
        order = solution.members[row, place] = worker.draft_members[side, place]
        solution.batch_of[order] = row
