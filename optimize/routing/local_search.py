"""Near-shortest tours on any floor, by iterated local search.

The moves reverse a stretch of the tour or exchange two stretches, and a double bridge kicks the
tour out of a local optimum. The same stops always give the same tour.

The stops of a one-way segment can only be picked in one pass, so they make one visit. Visit 0 is
the depot, and the way into it passes the drop-offs. The tour is a ring of visits, linked by `next`.
"""

from numpy import uint64

from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined, subkernel
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.router import MOST_VISITS, Router, distance_m

DEPOT = 0
NO_SEGMENT = -1
LEAST_GAIN_M = 1e-6
FEWEST_TO_REORDER = 3  # visits, with the depot
BRIDGE_CUTS = 4
FEWEST_KICKS = 10
MOST_KICK_WORK = 500_000  # kicks times visits, which limits the time on long tours


@subkernel
def shorten_walk(router: Router, stop_count: int, door_count: int, effort: float) -> None:
    """Reorder `router.walk`. An effort of 0 stops at the first local optimum, and 1 is thorough."""
    count = _gather_visits(router, stop_count)
    if not FEWEST_TO_REORDER <= count <= MOST_VISITS:
        return
    _fill_matrix(router, count, door_count)
    for number in range(count):
        router.visits[number].next = (number + 1) % count
        router.visits[number].is_queued = True
        router.queue[number] = number
    router.generator[0] = 0

    kicks = _kick_count(count, effort)
    queued = count
    longer_m = 0.0  # than the tour that was last accepted
    for kick in range(kicks + 1):
        longer_m -= _descend(router, count, queued)
        is_best = kick == 0 or longer_m < -LEAST_GAIN_M
        is_accepted = kick == 0 or longer_m < LEAST_GAIN_M
        for visit in router.visits[:count]:
            if is_best:
                visit.next_in_best = visit.next
            if is_accepted:
                visit.next_in_accepted = visit.next
            visit.next = visit.next_in_accepted
        if kick < kicks:
            longer_m, queued = _double_bridge(router, count)
    _write_best_walk(router)


@inlined
def _kick_count(count: int, effort: float) -> int:
    if count <= BRIDGE_CUTS:
        return 0
    thorough = min(count * count // 4 + FEWEST_KICKS, MOST_KICK_WORK // count)
    return int(effort * thorough)


@inlined
def _gather_visits(router: Router, stop_count: int) -> int:
    """Copy the walk into `router.stops` and cut it into visits. Returns their number."""
    count = DEPOT + 1
    previous_segment = NO_SEGMENT
    for stop in range(stop_count):
        router.stops[stop] = router.walk[stop]
        point = router.points[router.walk[stop]]
        one_way_segment = point.segment if point.heading else NO_SEGMENT
        if one_way_segment == NO_SEGMENT or one_way_segment != previous_segment:
            router.visits[count].first = stop
            count += 1
        router.visits[count - 1].last = stop
        previous_segment = one_way_segment
    return count


@inlined
def _fill_matrix(router: Router, count: int, door_count: int) -> None:
    """Work out the metres from the end of each visit to the start of each other."""
    for visit in range(count):
        leaving = router.depot if visit == DEPOT else router.stops[router.visits[visit].last]
        router.matrix_m[visit * count + DEPOT] = home_m(router, leaving, door_count)
        for other in range(DEPOT + 1, count):
            entering = router.stops[router.visits[other].first]
            router.matrix_m[visit * count + other] = distance_m(router, leaving, entering)


@inlined
def _write_best_walk(router: Router) -> None:
    steps = 0
    number = router.visits[DEPOT].next_in_best
    while number != DEPOT:
        visit = router.visits[number]
        for stop in range(visit.first, visit.last + 1):
            router.walk[steps] = router.stops[stop]
            steps += 1
        number = visit.next_in_best


@inlined
def _link_m(router: Router, count: int, start: int, end: int) -> float:
    return router.matrix_m[uint64(start * count + end)]


@inlined
def _next(router: Router, visit: int) -> int:
    return router.visits[uint64(visit)].next


@inlined
def _link(router: Router, queued: int, start: int, end: int) -> int:
    """Make `end` follow `start`, and queue that for another look. Returns the queue's length."""
    visit = router.visits[start]
    visit.next = end
    if visit.is_queued:
        return queued
    visit.is_queued = True
    router.queue[queued] = start
    return queued + 1


@inlined
def _descend(router: Router, count: int, queued: int) -> float:
    """Improve from each queued visit until none is left, and return the metres gained."""
    gained_m = 0.0
    while queued:
        queued -= 1
        visit = router.queue[queued]
        router.visits[visit].is_queued = False
        gain_m, queued = _improve_after(router, count, queued, visit)
        gained_m += gain_m
    return gained_m


@inlined
def _improve_after(router: Router, count: int, queued: int, a: int) -> tuple[float, int]:
    """Make the first gaining move that cuts the link after `a`. Returns the gain and the queue.

    In the tour  a, after_a ... b, after_b ... c, after_c  it either reverses after_a ... b, or
    exchanges that stretch with after_b ... c.
    """
    after_a = _next(router, a)
    cut_a_m = _link_m(router, count, a, after_a)
    turning_m = 0.0  # how much longer after_a ... b is when it is walked backwards
    b = after_a
    while b != a:
        after_b = _next(router, b)
        cut_b_m = _link_m(router, count, b, after_b)
        gain_m = cut_a_m + cut_b_m - _link_m(router, count, a, b)
        gain_m = gain_m - _link_m(router, count, after_a, after_b) - turning_m
        if gain_m > LEAST_GAIN_M and b != after_a:
            return gain_m, _reverse(router, queued, a, b)

        first_gain_m = cut_a_m - _link_m(router, count, a, after_b)
        if first_gain_m > LEAST_GAIN_M:
            c = after_b
            while c != a:
                after_c = _next(router, c)
                gain_m = first_gain_m + cut_b_m + _link_m(router, count, c, after_c)
                gain_m -= _link_m(router, count, b, after_c)
                gain_m -= _link_m(router, count, c, after_a)
                if gain_m > LEAST_GAIN_M:
                    queued = _link(router, queued, a, after_b)
                    queued = _link(router, queued, b, after_c)
                    return gain_m, _link(router, queued, c, after_a)
                c = after_c
        turning_m += _link_m(router, count, after_b, b) - cut_b_m
        b = after_b
    return 0.0, queued


@inlined
def _reverse(router: Router, queued: int, a: int, b: int) -> int:
    """Walk the visits after `a` up to `b` backwards. Returns the queue's length."""
    after_a = _next(router, a)
    after_b = _next(router, b)
    visit = after_a
    previous = after_b
    while visit != after_b:
        following = _next(router, visit)
        router.visits[visit].next = previous
        previous = visit
        visit = following
    queued = _link(router, queued, after_a, after_b)
    queued = _link(router, queued, b, _next(router, b))
    return _link(router, queued, a, b)


@inlined
def _ahead(router: Router, visit: int, steps: int) -> int:
    for _ in range(steps):
        visit = _next(router, visit)
    return visit


@inlined
def _double_bridge(router: Router, count: int) -> tuple[float, int]:
    """Cut four random links and cross them over, which no single move undoes.

    Returns the metres added, and the length of the queue.
    """
    a = below(router.generator, count)
    to_skip = count - BRIDGE_CUTS
    skipped = below(router.generator, to_skip // 2 + 1)
    b = _ahead(router, a, 1 + skipped)
    to_skip -= skipped
    skipped = below(router.generator, to_skip // 2 + 1)
    c = _ahead(router, b, 1 + skipped)
    to_skip -= skipped
    d = _ahead(router, c, 1 + below(router.generator, to_skip + 1))

    new_links = (
        (a, _next(router, c)),
        (b, _next(router, d)),
        (c, _next(router, a)),
        (d, _next(router, b)),
    )
    longer_m = 0.0
    queued = 0
    for start, end in new_links:
        old_m = _link_m(router, count, start, _next(router, start))
        longer_m += _link_m(router, count, start, end) - old_m
        queued = _link(router, queued, start, end)
    return longer_m, queued
