"""Run a skeleton's dynamic programme for one batch."""

from numpy import uint64

from pickwise.optimize.kernels import HUGE, inlined, subkernel, vectorised
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.skeleton_arrays import COVERS, START, Chain, Run
from pickwise.optimize.routing.stops import mark, read_marks


@subkernel
def skeleton_length_m(router: Router, stop_count: int) -> float:
    """The length of the shortest tour. That of each state is left in `router.matrix_m`."""
    _sort_along_chains(router, stop_count)
    skeleton = router.skeleton
    lengths_m = router.matrix_m
    state_count = skeleton.chains[len(skeleton.chains) - 1].end_state
    for state in range(uint64(state_count)):
        lengths_m[state] = HUGE
    lengths_m[START] = 0.0

    stop = 0
    for number in range(len(skeleton.chains)):
        stop = _fill_run(router, number, stop, stop_count)
        by_cover_m = covers_m(skeleton.chains[number], router.runs[number])
        for cover in range(COVERS):
            if by_cover_m[cover] < HUGE:
                _extend(router, number * COVERS + cover, by_cover_m[cover])
    return float(lengths_m[state_count - 1])


@inlined
def covers_m(chain: Chain, run: Run) -> tuple[float, ...]:
    """The metres of each of the COVERS. They are HUGE for one that makes no sense here."""
    unwalked_m = HUGE if run.last >= run.first else 0.0
    length_m = chain.length_m
    return unwalked_m, length_m, 2 * length_m, run.from_low_m, run.from_high_m, run.from_both_m


@vectorised
def _extend(router: Router, group: int, cover_m: float) -> None:
    """Follow the transitions of one cover of one chain."""
    skeleton = router.skeleton
    lengths_m = router.matrix_m
    first = uint64(skeleton.first_transition[group])
    for place in range(first, uint64(skeleton.first_transition[group + 1])):
        transition = skeleton.transitions[place]
        target = uint64(transition.target)
        lengths_m[target] = min(lengths_m[target], lengths_m[uint64(transition.source)] + cover_m)


@inlined
def _sort_along_chains(router: Router, stop_count: int) -> None:
    for stop in range(stop_count):
        mark(router.marks, router.points[router.stops[stop]].rank)
    read_marks(router, 0, len(router.points) - 1)
    for stop in range(stop_count):
        router.stops[stop] = router.points[router.stops[stop]].point_of_rank


@inlined
def _fill_run(router: Router, number: int, stop: int, stop_count: int) -> int:
    """Give the chain its stops from `stop` on, and price its covers. Returns the next stop."""
    run = router.runs[number]
    run.first = run.cut = stop
    lowest_m = highest_m = HUGE
    gap_m = -1.0
    while stop < stop_count and router.points[uint64(router.stops[stop])].chain == number:
        along_m = router.points[uint64(router.stops[stop])].along_m
        if along_m - highest_m > gap_m:
            gap_m = along_m - highest_m
            run.cut = stop
        lowest_m = min(lowest_m, along_m)
        highest_m = along_m
        stop += 1
    run.last = stop - 1

    length_m = router.skeleton.chains[number].length_m
    has_stops = lowest_m < HUGE
    run.from_low_m = 2 * highest_m if has_stops else HUGE
    run.from_high_m = 2 * (length_m - lowest_m) if has_stops else HUGE
    run.from_both_m = 2 * (length_m - gap_m) if gap_m >= 0 else HUGE
    return stop
