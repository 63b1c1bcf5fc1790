"""Find the trucks whose release or deadline, moved by one slot, would cut the imbalance most."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.anneal.annealer import Annealer
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.score import score
from pickwise.warehouse.arrays import Ints

DESCENT_MOVES = 100_000  # over the whole day, for each change tried
MOVES_PER_OWN_PART = 200  # before those, on the changed truck alone
DESCENT_TEMPERATURES = np.full(20, 1e-3)  # so cold that no move for the worse is made
SMALLEST_CUT = 1e-9


class Widening(NamedTuple):
    """One way to widen a window by one slot."""

    edge: Literal["first", "last"]  # the column of the parts that changes
    step: int
    input_column: str  # the name that users know it by


WIDENINGS = (Widening("first", -1, "release_slot"), Widening("last", 1, "deadline_slot"))


class Change(NamedTuple):
    """A widening of one truck's window."""

    truck: int
    widening: Widening
    new_slot: int
    promise: float  # the truck's lines, each weighted by how much emptier the new slot is


class Advice(NamedTuple):
    """A row of the advice table. Slots count from 1."""

    truck: str
    change: str
    slot_before: int
    slot_after: int
    variance: float
    range: float
    cut: float


def advise(problem: Problem, slots: Ints) -> pd.DataFrame:
    """A table of the changes that improve on this schedule, the best first.

    Each row's figures are those of a real schedule with that one change. Its `cut` is counted from
    the same further search with no change, so that the search's own gains are left out.
    """
    changes = _promising_changes(problem, slots)
    if not changes:
        return pd.DataFrame(columns=Advice._fields)
    objective = problem.rules.objective
    unchanged = score(problem, _descend(problem, slots)).value(objective)

    rows = []
    for change in changes:
        widened = _widened(problem, change)
        scored = score(widened, _descend(widened, slots, change.truck))
        advice = Advice(
            truck=problem.trucks[change.truck],
            change=change.widening.input_column,
            slot_before=change.new_slot + 1 - change.widening.step,
            slot_after=change.new_slot + 1,
            variance=scored.variance,
            range=scored.range,
            cut=unchanged - scored.value(objective),
        )
        if advice.cut > SMALLEST_CUT:
            rows.append(advice)
    table = pd.DataFrame(rows, columns=Advice._fields)
    return table.sort_values("cut", ascending=False, kind="stable")


def _promising_changes(problem: Problem, slots: Ints) -> list[Change]:
    """As many changes as the rules ask for, those with most promise first."""
    loads = problem.loads(slots)
    zone = problem.column("zone")
    changes = []
    for widening in WIDENINGS:
        new_slots = problem.column(widening.edge) + widening.step
        within_day = (new_slots >= 0) & (new_slots < problem.rules.slots)
        new_loads = loads[zone, np.where(within_day, new_slots, slots)]
        relief = (loads[zone, slots] - new_loads).clip(0)
        parts = problem.parts.assign(new_slot=new_slots, promise=relief * problem.column("lines"))
        trucks = parts.groupby("truck").agg({"new_slot": "first", "promise": "sum"})
        for truck in trucks[trucks["promise"] > 0].itertuples():
            changes.append(Change(int(truck.Index), widening, int(truck.new_slot), truck.promise))
    changes.sort(key=lambda change: (-change.promise, change.truck))
    return changes[: problem.rules.advice]


def _widened(problem: Problem, change: Change) -> Problem:
    """The problem with this one change made."""
    parts = problem.parts.copy()
    parts.loc[parts["truck"] == change.truck, change.widening.edge] += change.widening.step
    return replace(problem, parts=parts)


def _descend(problem: Problem, slots: Ints, changed_truck: int | None = None) -> Ints:
    """Improve the schedule by a short search, which begins with the truck that was changed."""
    annealer = Annealer(problem, problem.rules.seed)
    annealer.start_from(slots)
    if changed_truck is not None:
        own_parts = np.flatnonzero(problem.column("truck") == changed_truck)
        annealer.run(own_parts, MOVES_PER_OWN_PART * len(own_parts), DESCENT_TEMPERATURES)
    if len(annealer.movable):
        annealer.run(annealer.movable, DESCENT_MOVES, DESCENT_TEMPERATURES)
    return annealer.best_slots
