"""Check and measure a schedule from the problem's own terms. No method shares this code."""

from dataclasses import dataclass

import pandas as pd

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Ints


@dataclass(frozen=True, eq=False)
class Score:
    schedule: pd.DataFrame  # truck, zone, slot (from 1), lines
    loads: pd.DataFrame  # lines, with a row for each slot and a column for each zone

    @property
    def variance(self) -> float:
        return float(self.loads.var(ddof=0).sum())

    @property
    def range(self) -> float:
        return float((self.loads.max() - self.loads.min()).sum())

    def value(self, objective: str) -> float:
        return self.range if objective == "range" else self.variance


def score(problem: Problem, slots: Ints) -> Score:
    parts, rules = problem.parts.assign(slot=slots), problem.rules
    require(
        parts["slot"].between(parts["first"], parts["last"]).all(), "a set is outside its window"
    )
    sets, trucks = parts.groupby(["truck", "zone"])["slot"], parts.groupby("truck")
    require((sets.max() - sets.min() <= 1).all(), "two halves lie more than one slot apart")
    near = trucks["slot"].max() - trucks["slot"].min() <= rules.max_spread
    require((near | (trucks["zone"].nunique() == 1)).all(), "a truck's zones lie too far apart")
    named = {
        "truck": problem.trucks[parts["truck"]],
        "zone": problem.zones[parts["zone"]],
        "slot": slots + 1,
    }
    schedule = pd.DataFrame(named).assign(lines=parts["lines"])
    loads = schedule.groupby(["slot", "zone"])["lines"].sum().unstack(fill_value=0)
    return Score(
        schedule, loads.reindex(pd.RangeIndex(1, rules.slots + 1, name="slot"), fill_value=0)
    )
