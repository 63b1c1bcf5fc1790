"""Lower bounds, from the most even loads that work could have if it were divisible and the zones free of each other."""

import numpy as np

from pickwise.optimize.balancing.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints


def lower_bounds(problem: Problem) -> dict[str, float]:
    """Those loads are least for every convex measure, so also for the square made linear between whole lines."""
    variance = spread = 0.0
    for _, parts in problem.parts.groupby("zone"):
        first, last, lines = parts[["first", "last", "lines"]].to_numpy().T
        levels = even_loads(first, last, lines, problem.rules.slots)
        fraction = levels % 1
        variance += levels.var() + (fraction * (1 - fraction)).mean()
        spread += max(np.ceil(levels.max() - 1e-9), parts["lines"].max()) - np.floor(
            levels.min() + 1e-9
        )
    return {"variance": float(variance), "range": float(spread)}


def even_loads(first: Ints, last: Ints, lines: Ints, slots: int) -> Floats:
    """Peel off the window with most lines a slot that must be picked within it, again and again. Highest load first."""
    levels: list[float] = []
    while slots:
        inside = np.bincount(first * slots + last, lines, slots * slots).reshape(slots, slots)
        inside = inside[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
        width = np.arange(slots) - np.arange(slots)[:, None] + 1
        density = np.where(width > 0, inside / np.maximum(width, 1), -1.0)
        begin, end = divmod(int(np.argmax(np.where(density == density.max(), width, 0))), slots)
        count = end - begin + 1
        levels += [density[begin, end]] * count
        left = (first < begin) | (last > end)
        first, last, lines, slots = first[left], last[left], lines[left], slots - count
        first = np.where(first > end, first - count, np.minimum(first, begin))
        last = np.where(last > end, last - count, np.minimum(last, begin - 1))
    return np.array(levels)
