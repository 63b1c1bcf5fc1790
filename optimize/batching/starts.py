"""When each batch of a plan starts, by the scorer's own arithmetic."""

import heapq
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Floats

TOLERANCE = 1e-3  # seconds or kilograms by which a limit may be passed


class Starts(NamedTuple):
    """For each batch."""

    start_s: Floats
    cart_wait_s: Floats  # how much sooner it would start if a cart were free


def timed_starts(problem: Problem, plan: Plan, batches: pd.DataFrame, crew: Roster) -> Starts:
    """A batch starts once it is released, its picker and a cart are free, and no break cuts it.

    So no more carts of a kind are ever out than the site has. A batch's share of the allowance for
    pauses comes first, and the cart is out for that too.
    """
    carts_free_s = {
        kind: problem.carts.kinds[kind].free_from_s()
        for kind in np.flatnonzero(problem.scarce_kinds).tolist()
    }
    free_s = [picker.begin_s for picker in crew]
    starts = Starts(np.zeros(len(plan)), np.zeros(len(plan)))
    last_rows = [-1] * len(crew)
    releases_s = batches["release_s"].tolist()
    times_s = batches["time_s"].tolist()
    stretch = problem.stretch
    for row, batch in sorted(enumerate(plan), key=lambda numbered: numbered[1].ticket):
        require(row > last_rows[batch.picker], "a picker's batches get their carts out of turn")
        last_rows[batch.picker] = row
        picker = crew.pickers[batch.picker]
        on_floor_s = stretch * times_s[row]
        ready_s = _clear_of_breaks_s(picker, max(free_s[batch.picker], releases_s[row]), on_floor_s)
        taken_s = ready_s
        if of_kind_s := carts_free_s.get(batch.cart):
            taken_s = _clear_of_breaks_s(picker, max(ready_s, of_kind_s[0]), on_floor_s)
            heapq.heapreplace(of_kind_s, taken_s + on_floor_s)
        start_s = taken_s + (stretch - 1) * times_s[row]
        starts.start_s[row] = start_s
        starts.cart_wait_s[row] = taken_s - ready_s
        free_s[batch.picker] = start_s + times_s[row]
    return starts


def _clear_of_breaks_s(picker: Picker, start_s: float, time_s: float) -> float:
    for pause in picker.breaks:
        overlaps = start_s < pause.end_s and start_s + time_s > pause.begin_s + TOLERANCE
        if overlaps:
            start_s = pause.end_s
    return start_s
