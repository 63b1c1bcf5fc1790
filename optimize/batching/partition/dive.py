"""Solve some orders from nothing: relax, choose the surest batches, and do the same again with the orders left."""

import math
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.partition.bench import Bench
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.relaxation import Relaxation

TAIL = 24  # orders: so few are not split again
# orders: with more, the search stops at DEPTH, as its last choices would be poor
SEARCHED_TO_THE_END = 60
DEPTH = 0.55
KEPT = 0.45
WIDEST = 16
NO_GAIN = 1e-4  # of a batch's time


class Effort(NamedTuple):
    """How much pricing a relaxation gets. Seeds are for each order."""

    softnesses: tuple[float, ...]
    cut_rounds: int  # for 100 orders; with more, each round costs more and there are fewer
    patient: bool  # whether to go on cutting after a round that changes little
    held_softnesses: tuple[float, ...]
    last_seeds: tuple[float, ...]


UNGUIDED = Effort((10, 7, 5, 4, 3, 2, 2, 1.5, 1), 25, True, (2, 1, 1), (4, 6))
GUIDED = Effort((3, 1.5, 1), 4, False, (1,), (4,))


def relax(
    bench: Bench, anchor: Pool, pool: Pool, guide: Relaxation | None, ceiling_s: float
) -> list[Relaxation]:
    """Relaxations with a whole number of batches, the lowest first; none if none is under the ceiling."""
    effort, free = GUIDED if guide else UNGUIDED, Relaxation(bench, anchor, pool, guide)
    ceiling_s -= NO_GAIN * bench.batch_s
    for softness in effort.softnesses:
        free.price_at_centre(softness, 2)
    free.solve()
    for _ in range(
        max(effort.cut_rounds * 100 // max(len(free.orders), 100), effort.cut_rounds // 3)
    ):
        if not bench.spend(0):
            return []
        before_s = free.value_s
        free.price_at_corner(1 + effort.patient)
        if free.value_s < ceiling_s:
            free.add_cuts()
        free.solve()
        if not effort.patient and abs(free.value_s - before_s) < 0.003 * bench.batch_s:
            break
    held = [free]
    if abs(free.count - round(free.count)) > 0.02 and free.value_s < ceiling_s:
        held = [
            free.held_to(batches) for batches in (math.floor(free.count), math.ceil(free.count))
        ]
        for one in held:
            for softness in effort.held_softnesses:
                one.price_at_centre(softness, 1)
            one.solve()
    held = sorted((one for one in held if one.value_s < ceiling_s), key=lambda one: one.value_s)
    if guide and len(held) == 2:
        close = held[1].value_s < held[0].value_s + 0.05 * bench.batch_s
        held = [held[int(close and bench.random.random() < 0.3)]]
    for one in held:
        for seeds in effort.last_seeds:
            one.price_at_centre(1, seeds)
    return held


def dive(relaxed: Relaxation, width: int, ceiling_s: float) -> Pool:
    """A partition of the relaxation's orders. Where none under the ceiling is found, some orders go alone."""
    bench, count = relaxed.bench, len(relaxed.orders)
    depth = 1.0 if count <= SEARCHED_TO_THE_END else DEPTH
    chosen = relaxed.partition(width, min(ceiling_s, relaxed.value_s + 2 * bench.batch_s), depth)
    whole = chosen + bench.singles[np.setdiff1d(relaxed.orders, chosen.orders)]
    kept = min(
        int(np.searchsorted(np.cumsum(chosen.sizes), count * KEPT, "right")),
        math.ceil(0.7 * len(chosen)),
    )
    if count <= TAIL or not 0 < kept < len(whole) or not bench.spend(0):
        return whole
    head, rest = whole[:kept], whole[kept:]
    ceiling_s = min(whole.total_s, ceiling_s) - head.total_s
    for again in relax(
        bench, rest, relaxed.pool.within(rest.orders, len(bench.fills)), relaxed, ceiling_s
    ):
        whole = best_of_both(
            whole, head + dive(again, max(width, min(2 * width, WIDEST)), ceiling_s)
        )
    return whole
