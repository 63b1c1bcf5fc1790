"""Lease the scarce carts to those who use them most, so that few pickers ever queue for one.

In a long queue, the smallest change shifts everyone's day, and the search cannot tell good moves
from bad. So each picker has a stretch of the day in which a cart of a kind is theirs, which may be
empty. To use one outside it is to borrow. That is allowed, and costs the search a little more.
"""

from collections.abc import Sequence

import numpy as np

from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.problem.carts import CartKind
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.kernels import HUGE
from pickwise.warehouse.arrays import Floats

Lease = tuple[float, float]
NO_LEASE = (0.0, 0.0)


def renew_leases(problem: Problem, table: Timetable) -> None:
    """Set `table.leases` by the sequences as they were last timed."""
    picker_count, width = table.turns.shape
    is_turn = np.arange(width) < table.tallies["count"][:, None]
    may_use = np.broadcast_to(problem.may_use, (len(problem.carts.kinds), picker_count))
    table.leases[:] = (0.0, HUGE)
    for kind in np.flatnonzero(problem.scarce_kinds):
        used_s = (table.turns["time_s"] * (is_turn & (table.turns["cart"] == kind))).sum(axis=1)
        most_use_first = np.lexsort((-table.tallies["worked_s"], -used_s))
        users = most_use_first[may_use[kind, most_use_first]]
        shifts = np.column_stack([table.limits["begin_s"], table.limits["end_s"]])[users]
        table.leases[:, kind] = NO_LEASE
        table.leases[users, kind] = _leases(problem.carts.kinds[kind], shifts)


def _leases(kind: CartKind, shifts: Floats) -> Sequence[Lease]:
    """For each shift in turn, its longest stretch in which a cart is still to be had."""
    times_s = np.unique([0.0, *shifts.ravel(), *kind.busy_until_s])
    begins_s, ends_s = times_s[:-1], times_s[1:]
    free_counts = kind.count - (begins_s[:, None] < np.array(kind.busy_until_s)).sum(axis=1)
    leases = []
    for begin_s, end_s in shifts:
        is_free = (free_counts > 0) & (begins_s >= begin_s) & (ends_s <= end_s)
        if not is_free.any():
            leases.append(NO_LEASE)
            continue
        run = np.cumsum(~is_free)  # stretches that are free with no gap between have one number
        lengths_s = np.bincount(run[is_free], (ends_s - begins_s)[is_free])
        is_leased = is_free & (run == lengths_s.argmax())
        free_counts[is_leased] -= 1
        leases.append((begins_s[is_leased][0], ends_s[is_leased][-1]))
    return leases
