"""Near-shortest tours on any floor: segment exchanges and reversals, with kicks to leave local optima.

The stops of a one-way segment can only be picked in one pass, so they make one visit. Visit 0 is the depot; the way
into it passes the drop-offs. The tour is a ring linked by `next`. The same stops always give the same tour.
"""

from numpy import uint64

from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined, subkernel
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.router import MOST_VISITS, Router, distance_m

GAIN_M = 1e-6
KICK_WORK = 500_000  # bounds kicks times visits on long tours


@subkernel
def shorten(router: Router, stops: int, doors: int, effort: float) -> None:
    """Reorder `router.walk`. An `effort` of 0 stops at the first local optimum, and 1 is thorough."""
    count = gather_visits(router, stops)
    if count <= 2 or count > MOST_VISITS:
        return
    fill_matrix(router, count, doors)
    visits = router.visits
    for visit in range(count):
        visits[visit].next, visits[visit].queued, router.queue[visit] = (
            (visit + 1) % count,
            1,
            visit,
        )
    kicks = int(effort * min(count * count // 4 + 10, KICK_WORK // count)) if count > 4 else 0
    router.dice[0] = 0
    waiting, longer_m = count, 0.0
    for kick in range(kicks + 1):
        longer_m -= _descend(router, count, waiting)
        keep = kick == 0 or longer_m < GAIN_M
        for visit in range(count):
            if kick == 0 or longer_m < -GAIN_M:
                visits[visit].best = visits[visit].next
            if keep:
                visits[visit].kept = visits[visit].next
            visits[visit].next = visits[visit].kept
        if kick < kicks:
            longer_m, waiting = _double_bridge(router, count)
    steps, visit = 0, visits[0].best
    while visit:
        for stop in range(visits[visit].first, visits[visit].last + 1):
            router.walk[steps], steps = router.stops[stop], steps + 1
        visit = visits[visit].best


@inlined
def gather_visits(router: Router, stops: int) -> int:
    """Copy the walk into `router.stops`, cut it into visits, and return their number with the depot's."""
    count, previous = 1, -1
    for stop in range(stops):
        router.stops[stop] = router.walk[stop]
        point = router.points[router.walk[stop]]
        segment = point.segment if point.heading else -1
        if segment < 0 or segment != previous:
            router.visits[count].first = stop
            count += 1
        router.visits[count - 1].last = stop
        previous = segment
    return count


@inlined
def fill_matrix(router: Router, count: int, doors: int) -> None:
    """The metres from the end of each visit to the start of each other."""
    for visit in range(count):
        leave = router.stops[router.visits[visit].last] if visit else router.depot
        router.matrix[visit * count] = home_m(router, leave, doors)
        for other in range(1, count):
            router.matrix[visit * count + other] = distance_m(
                router, leave, router.stops[router.visits[other].first]
            )


@inlined
def _m(router: Router, count: int, start: int, end: int) -> float:
    return router.matrix[uint64(start * count + end)]


@inlined
def _next(router: Router, visit: int) -> int:
    return router.visits[uint64(visit)].next


@inlined
def _link(router: Router, waiting: int, start: int, end: int) -> int:
    """Make `end` follow `start`, and queue `start` to be looked at again."""
    visit = router.visits[start]
    visit.next = end
    if not visit.queued:
        visit.queued, router.queue[waiting] = 1, start
        waiting += 1
    return waiting


@inlined
def _descend(router: Router, count: int, waiting: int) -> float:
    """Improve from each queued visit until none is left, and return the metres gained."""
    gained_m = 0.0
    while waiting:
        waiting -= 1
        visit = router.queue[waiting]
        router.visits[visit].queued = 0
        gain_m, waiting = _improve_from(router, count, waiting, visit)
        gained_m += gain_m
    return gained_m


@inlined
def _improve_from(router: Router, count: int, waiting: int, a: int) -> tuple[float, int]:
    """Make the first gain that cuts the link after `a`: reverse a2..b, or exchange a2..b and b2..c."""
    a2 = b = _next(router, a)
    cut_m, turned_m = _m(router, count, a, a2), 0.0
    while b != a:
        b2 = _next(router, b)
        link_m = _m(router, count, b, b2)
        gain_m = cut_m + link_m - _m(router, count, a, b) - _m(router, count, a2, b2) - turned_m
        if gain_m > GAIN_M and b != a2:
            return gain_m, _reverse(router, waiting, a, b)
        open_m = cut_m - _m(router, count, a, b2)
        if open_m > GAIN_M and b2 != a:
            c = b2
            while c != a:
                c2 = _next(router, c)
                gain_m = (
                    open_m
                    + link_m
                    + _m(router, count, c, c2)
                    - _m(router, count, b, c2)
                    - _m(router, count, c, a2)
                )
                if gain_m > GAIN_M:
                    return gain_m, _link(
                        router, _link(router, _link(router, waiting, a, b2), b, c2), c, a2
                    )
                c = c2
        turned_m += _m(router, count, b2, b) - link_m
        b = b2
    return 0.0, waiting


@inlined
def _reverse(router: Router, waiting: int, a: int, b: int) -> int:
    first, after = _next(router, a), _next(router, b)
    visit, previous = first, after
    while visit != after:
        following = _next(router, visit)
        router.visits[visit].next = previous
        visit, previous = following, visit
    waiting = _link(router, _link(router, waiting, first, after), b, _next(router, b))
    return _link(router, waiting, a, b)


@inlined
def _ahead(router: Router, visit: int, steps: int) -> int:
    for _ in range(steps):
        visit = _next(router, visit)
    return visit


@inlined
def _double_bridge(router: Router, count: int) -> tuple[float, int]:
    """Cut four links and cross them over, which no single move undoes. Returns the metres added and the queue."""
    a, spare = below(router.dice, count), count - 4
    skips = below(router.dice, spare // 2 + 1)
    b, spare = _ahead(router, a, 1 + skips), spare - skips
    skips = below(router.dice, spare // 2 + 1)
    c, spare = _ahead(router, b, 1 + skips), spare - skips
    d = _ahead(router, c, 1 + below(router.dice, spare + 1))
    longer_m, waiting = 0.0, 0
    for start, end in (
        (a, _next(router, c)),
        (b, _next(router, d)),
        (c, _next(router, a)),
        (d, _next(router, b)),
    ):
        longer_m += _m(router, count, start, end) - _m(router, count, start, _next(router, start))
        waiting = _link(router, waiting, start, end)
    return longer_m, waiting
