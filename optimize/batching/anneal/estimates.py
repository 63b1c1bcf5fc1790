"""Estimate a move's routes in stages, each dearer than the last.

The threshold that a move must beat is drawn first. The move is dropped as soon as an estimate
misses it by more than that stage's margin, so most moves are never routed.
"""

from pickwise.optimize.batching.anneal.state import FIRST, Solution, Worker
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.routes import copy_route, recall_route
from pickwise.optimize.kernels import inlined, spliced
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK

OLD_ROUTES = 0  # as if the routes stayed as long as they are
QUICK_ROUTES = 1  # a quick route, or a lower bound on one
TRUE_ROUTES = 2  # with the effort that the round asks for


@inlined
def assume_old_route(
    solution: Solution, worker: Worker, side: int, first: int, second: int
) -> None:
    """Give a draft the route of the batch that it replaces. A split batch's walk is halved."""
    draft = worker.drafts[side]
    is_split = solution.batches[second].size == 0
    old = solution.batches[first if side == FIRST or is_split else second]
    copy_route(old, draft)
    if is_split:
        draft.inside_m /= 2
        draft.reaching_s /= 2
        draft.stops //= 2
        draft.aisles //= 2
        draft.repeats = 0


@spliced
def route_draft(day: Day, router: Router, worker: Worker, side: int, is_last_stage: bool) -> None:
    """Route a draft: quickly, or at the last stage with the round's own effort."""
    draft = worker.drafts[side]
    members = worker.draft_members[side, : draft.size]
    effort = worker.controls[0].effort if is_last_stage else QUICK
    recall_route(day, router, worker.memory, draft, members, effort)
