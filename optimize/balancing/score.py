"""Check and measure a schedule from the problem's own terms.

The arithmetic here repeats that of the methods on purpose, so that a slip in theirs is caught.
"""

from dataclasses import dataclass

import pandas as pd

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.rules import Objective
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Ints


@dataclass(frozen=True, eq=False)
class Score:
    """A checked schedule, as tables. Slots count from 1 here, as they do for users."""

    schedule: pd.DataFrame  # truck, zone, slot, lines
    loads: pd.DataFrame  # lines, with a row for each slot and a column for each zone

    @property
    def variance(self) -> float:
        """The variance of each zone's load over the slots, summed over the zones."""
        return float(self.loads.var(ddof=0).sum())

    @property
    def range(self) -> float:
        """Each zone's highest load less its lowest, summed over the zones."""
        return float((self.loads.max() - self.loads.min()).sum())

    def value(self, objective: Objective) -> float:
        """The variance or the range."""
        return self.range if objective == "range" else self.variance


def score(problem: Problem, slots: Ints) -> Score:
    """Measure the schedule. Raises `BrokenPlan` if it breaks a rule."""
    parts = problem.parts.assign(slot=slots)
    _check(parts, problem.rules.max_spread)
    schedule = pd.DataFrame(
        {
            "truck": problem.trucks[parts["truck"]],
            "zone": problem.zones[parts["zone"]],
            "slot": slots + 1,
            "lines": parts["lines"],
        }
    )
    loads = schedule.groupby(["slot", "zone"])["lines"].sum().unstack(fill_value=0)
    every_slot = pd.RangeIndex(1, problem.rules.slots + 1, name="slot")
    return Score(schedule, loads.reindex(every_slot, fill_value=0))


def _check(parts: pd.DataFrame, max_spread: int) -> None:
    in_window = parts["slot"].between(parts["first"], parts["last"])
    require(in_window.all(), "a set is outside its window")

    by_set = parts.groupby(["truck", "zone"])["slot"]
    halves_apart = by_set.max() - by_set.min()
    require((halves_apart <= 1).all(), "two halves lie more than one slot apart")

    by_truck = parts.groupby("truck")
    spread = by_truck["slot"].max() - by_truck["slot"].min()
    in_one_zone = by_truck["zone"].nunique() == 1
    require(((spread <= max_spread) | in_one_zone).all(), "a truck's zones lie too far apart")
