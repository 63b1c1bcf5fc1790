"""Lower bounds on the variance and the range.

They come from the most even loads that the windows would allow if work were divisible, and if the
zones were free of each other. Those loads are least for every convex measure of unevenness.
"""

import numpy as np

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.rules import Objective
from pickwise.warehouse.arrays import Floats, Ints

ROUNDING_ERROR = 1e-9


def lower_bounds(problem: Problem) -> dict[Objective, float]:
    """A bound for each objective, summed over the zones."""
    variance = 0.0
    load_range = 0.0
    for _, parts in problem.parts.groupby("zone"):
        first, last, lines = parts[["first", "last", "lines"]].to_numpy().T
        loads = most_even_loads(first, last, lines, problem.rules.slots)
        # Real loads are whole, so the square may be made linear between whole numbers.
        fractions = loads % 1
        variance += loads.var() + (fractions * (1 - fractions)).mean()
        highest = max(np.ceil(loads.max() - ROUNDING_ERROR), lines.max())
        lowest = np.floor(loads.min() + ROUNDING_ERROR)
        load_range += highest - lowest
    return {"variance": float(variance), "range": float(load_range)}


def most_even_loads(first: Ints, last: Ints, lines: Ints, slots: int) -> Floats:
    """The loads of one zone, highest first, if its parts could be divided at will.

    The densest window must take its own parts, and is best off taking no others. So it is filled
    evenly and cut out of the day, again and again.
    """
    loads: list[float] = []
    while slots:
        begin, end, density = _densest_window(first, last, lines, slots)
        width = end - begin + 1
        loads += [density] * width

        reaches_outside = (first < begin) | (last > end)
        first = first[reaches_outside]
        last = last[reaches_outside]
        lines = lines[reaches_outside]
        first = np.where(first > end, first - width, np.minimum(first, begin))
        last = np.where(last > end, last - width, np.minimum(last, begin - 1))
        slots -= width
    return np.array(loads)


def _densest_window(first: Ints, last: Ints, lines: Ints, slots: int) -> tuple[int, int, float]:
    """The first and last slot of the window with most lines a slot confined to it, and those lines.

    The matrices have a row for each first slot, and a column for each last one.
    """
    lines_by_window = np.bincount(first * slots + last, lines, slots * slots).reshape(slots, slots)
    starting_within = lines_by_window[::-1].cumsum(axis=0)[::-1]
    confined = starting_within.cumsum(axis=1)
    widths = np.arange(slots) - np.arange(slots)[:, None] + 1
    densities = np.where(widths > 0, confined / np.maximum(widths, 1), -1.0)
    widest_densest = np.argmax(np.where(densities == densities.max(), widths, 0))
    begin, end = divmod(int(widest_densest), slots)
    return begin, end, densities[begin, end]
