"""Which truck's release or deadline, moved by one slot, would cut the imbalance most."""

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.score import score
from pickwise.optimize.balancing.search import Island
from pickwise.warehouse.arrays import Ints

MOVES = 100_000  # for each change tried
COLUMNS = ["truck", "change", "slot_before", "slot_after", "variance", "range", "cut"]
ENDS = {"first": ("release_slot", -1), "last": ("deadline_slot", 1)}


def advise(problem: Problem, slots: Ints) -> pd.DataFrame:
    """Each row's figures are those of a real schedule with that one change.

    Its `cut` is counted from the same further search with no change, so that the search's own gains are left out.
    """
    objective, rows = problem.rules.objective, []
    if not (promising := _promising(problem, slots)):
        return pd.DataFrame(columns=COLUMNS)
    unchanged = score(problem, _reschedule(problem, slots, None)).value(objective)
    for truck, end, slot in promising:
        widened = problem.widened(truck, end)
        scored = score(widened, _reschedule(widened, slots, truck))
        if (cut := unchanged - scored.value(objective)) > 1e-9:
            change, step = ENDS[end]
            rows.append(
                (
                    problem.trucks[truck],
                    change,
                    slot + 1 - step,
                    slot + 1,
                    scored.variance,
                    scored.range,
                    cut,
                )
            )
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("cut", ascending=False, kind="stable")


def _promising(problem: Problem, slots: Ints) -> list[tuple[int, str, int]]:
    """The trucks whose new slot is emptiest beside their present ones, weighted by their lines."""
    loads, zone, found = problem.loads(slots), problem.column("zone"), []
    for end, (_, step) in ENDS.items():
        new = problem.column(end) + step
        inside = (new >= 0) & (new < problem.rules.slots)
        fall = (loads[zone, slots] - loads[zone, np.where(inside, new, slots)]).clip(0)
        pull = pd.DataFrame({"pull": fall * problem.column("lines"), "slot": new}).groupby(
            problem.column("truck")
        )
        best = (
            pull.agg({"pull": "sum", "slot": "first"})
            .query("pull > 0")
            .nlargest(problem.rules.advice, "pull")
        )
        found += [(-each.pull, int(each.Index), end, int(each.slot)) for each in best.itertuples()]
    return [each[1:] for each in sorted(found)[: problem.rules.advice]]


def _reschedule(problem: Problem, slots: Ints, truck: int | None) -> Ints:
    island = Island(problem, problem.rules.seed)
    island.adopt(slots)
    if truck is not None:
        own = np.flatnonzero(problem.column("truck") == truck)
        island.run(own, 200 * len(own), np.full(20, 1e-3))
    if len(island.free):
        island.run(island.free, MOVES, np.full(20, 1e-3))
    return island.best
