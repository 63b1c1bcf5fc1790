"""Write out the shortest tour that `length` has measured.

The dynamic programme is traced back, which says how each chain is covered. The chains that are
walked from end to end are then joined into one circuit, by Hierholzer's method.
"""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.skeleton.length import covers_m
from pickwise.optimize.routing.skeleton_arrays import (
    COVERS,
    ENDS,
    FROM_HIGH,
    FROM_LOW,
    ONCE,
    TWICE,
    UNWALKED,
)
from pickwise.optimize.routing.stops import walk_run

NO_END = -1
UNCUT = -1  # as the `cut` of a chain that is walked from end to end


@subkernel
def write_skeleton_walk(router: Router) -> int:
    """Write the tour's stops into `router.walk`, and return their number."""
    _trace_back(router)
    # The stack holds the end by which each fork was reached. It is unwound in walking order.
    stack = router.queue
    stack[0] = router.skeleton.depot_end
    depth = 1
    steps = 0
    while depth:
        end = stack[depth - 1]
        onward = _cross_a_chain(router, end)
        if onward != NO_END:
            stack[depth] = onward
            depth += 1
            continue
        depth -= 1
        steps = _pick_side_trips(router, steps, end)
        run = router.runs[end // ENDS]
        if depth and run.cut == UNCUT:
            steps = walk_run(router, steps, run.first, run.last, not _is_high(end))
            run.last = run.first - 1
    return steps


@inlined
def _trace_back(router: Router) -> None:
    """Note on each run how it is covered."""
    chains = router.skeleton.chains
    state = chains[len(chains) - 1].end_state - 1
    for number in range(len(chains) - 1, -1, -1):
        cover, state = _best_way_into(router, number, state)
        run = router.runs[number]
        run.crossings = 0
        if cover in (ONCE, TWICE):
            run.crossings = 1 if cover == ONCE else 2
            run.cut = UNCUT
        elif cover == FROM_LOW:
            run.cut = run.last + 1
        elif cover == FROM_HIGH:
            run.cut = run.first


@inlined
def _best_way_into(router: Router, number: int, state: int) -> tuple[int, int]:
    """The cover that leads to this state after the chain, and the state before it."""
    skeleton = router.skeleton
    by_cover_m = covers_m(skeleton.chains[number], router.runs[number])
    best_cover = UNWALKED
    before = 0
    shortest_m = HUGE
    for cover in range(COVERS):
        if by_cover_m[cover] >= HUGE:
            continue
        group = number * COVERS + cover
        for place in range(skeleton.first_transition[group], skeleton.first_transition[group + 1]):
            transition = skeleton.transitions[place]
            if transition.target != state:
                continue
            length_m = router.matrix_m[transition.source] + by_cover_m[cover]
            if length_m < shortest_m:
                best_cover = cover
                before = transition.source
                shortest_m = length_m
    return best_cover, before


@inlined
def _cross_a_chain(router: Router, arrival: int) -> int:
    """Use up one crossing from this end's fork. Returns the end that it reaches, or NO_END."""
    end = arrival
    while True:
        end = _beside(router, end)
        run = router.runs[end // ENDS]
        if run.crossings:
            run.crossings -= 1
            return end - 1 if _is_high(end) else end + 1
        if end == arrival:
            return NO_END


@inlined
def _pick_side_trips(router: Router, steps: int, arrival: int) -> int:
    """Add the stops that are picked from this end's fork and back, and take them off their runs."""
    end = arrival
    while True:
        end = _beside(router, end)
        run = router.runs[end // ENDS]
        if run.cut != UNCUT and _is_high(end):
            steps = walk_run(router, steps, run.cut, run.last, False)
            run.last = run.cut - 1
        elif run.cut != UNCUT:
            steps = walk_run(router, steps, run.first, run.cut - 1, True)
            run.first = run.cut
        if end == arrival:
            return steps


@inlined
def _beside(router: Router, end: int) -> int:
    chain = router.skeleton.chains[end // ENDS]
    return chain.beside_high if _is_high(end) else chain.beside_low


@inlined
def _is_high(end: int) -> bool:
    return end % ENDS == 1
