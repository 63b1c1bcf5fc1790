"""Check and time a plan from the problem's own terms. No method shares this code."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem import LOADS, Problem
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.site import PIECE_MEASURES

SHIFT_TOLERANCE_S = 1e-3


@dataclass(frozen=True, eq=False)
class Score:
    batches: pd.DataFrame  # picker, picker_id, start_s, time_s, orders, units, the features, tour_m
    stops: pd.DataFrame  # the problem's lines in walking order, with their `batch`
    overtime_s: float
    extra_batches: int  # past the pickers' limit

    @property
    def feasible(self) -> bool:
        return not self.overtime_s and not self.extra_batches

    @property
    def total_time_s(self) -> float:
        return float(self.batches["time_s"].sum())

    @property
    def makespan_s(self) -> float:
        return float((self.batches["start_s"] + self.batches["time_s"]).max())

    @property
    def travel_m(self) -> float:
        return float(self.batches["tour_m"].sum())

    def value(self, objective: str) -> float:
        return self.makespan_s if objective == "makespan" else self.total_time_s

    def rank(self, objective: str) -> tuple[float, ...]:
        """Lower is better: broken limits first, then the objective, then total time."""
        return self.extra_batches, self.overtime_s, round(self.value(objective), 6), self.total_time_s


def score(problem: Problem, plan: Plan) -> Score:
    rules = problem.rules
    batch_of = _batch_of_each_order(problem, plan)
    sums = problem.orders[[*LOADS, "lines", "level_sum"]].groupby(batch_of).sum()
    require((sums[list(LOADS)].to_numpy() <= problem.limits + 1e-9).all(), "a cart is overloaded")
    for batch in plan:
        doors = set(problem.orders["door"].to_numpy()[batch.orders].tolist()) - {problem.floor.depot}
        require(sorted(doors) == sorted(batch.route.doors.tolist()), "a route's drop-offs are not its orders'")

    batches = pd.DataFrame({"picker": [batch.picker for batch in plan]})
    batches["picker_id"] = _picker_ids(problem, batches["picker"].to_numpy())
    kept = ["orders", "units", "lines", *(measure for measure in PIECE_MEASURES if measure in problem.lines)]
    batches[kept], batches["level"] = sums[kept], sums["level_sum"] / sums["lines"]
    batches["travel_m"], batches["tour_m"] = _lengths_m(problem, plan)
    if problem.model:
        named = batches if problem.shifts_s is not None else batches.drop(columns="picker_id")
        picking_s = problem.model.predict(named)
    else:
        picking_s = batches["travel_m"] / rules.speed_m_s + batches["lines"] * rules.pick_s_per_line
    batches["time_s"] = picking_s + (batches["tour_m"] - batches["travel_m"]) / rules.speed_m_s + rules.setup_s
    by_picker = batches.groupby("picker")["time_s"]
    batches["start_s"] = by_picker.cumsum().groupby(batches["picker"]).shift(fill_value=0.0)

    worked_s = by_picker.sum()
    over_s = worked_s - (np.inf if problem.shifts_s is None else problem.shifts_s.to_numpy()[worked_s.index])
    extra = int((by_picker.size() - problem.most_batches).clip(lower=0).sum())
    return Score(batches, _stops(problem, plan, batch_of), float(over_s[over_s > SHIFT_TOLERANCE_S].sum()), extra)


def _batch_of_each_order(problem: Problem, plan: Plan) -> Ints:
    orders, sizes = np.concatenate([batch.orders for batch in plan]), [len(batch.orders) for batch in plan]
    require(np.array_equal(np.sort(orders), np.arange(len(problem.orders))), "an order is missing or planned twice")
    require(min(sizes) > 0, "a batch is empty")
    return np.repeat(np.arange(len(plan)), sizes)[np.argsort(orders)]


def average_pickers(numbers: Ints) -> list[str]:
    """Ids for pickers where there is no roster."""
    return [f"picker-{number + 1:03}" for number in numbers]


def _picker_ids(problem: Problem, pickers: Ints) -> list[str]:
    crew = np.inf if problem.shifts_s is None else len(problem.shifts_s)
    require(((pickers >= 0) & (pickers < crew)).all(), "a picker is not on the roster")
    if problem.shifts_s is None:
        return average_pickers(pickers)
    return list(problem.shifts_s.index[pickers])


def _lengths_m(problem: Problem, plan: Plan) -> tuple[Floats, Floats]:
    """Each batch's metres from first pick to last, and of its whole tour."""
    depot = np.array([~problem.floor.depot])
    steps = np.concatenate([part for batch in plan for part in (batch.route.walk, ~batch.route.doors, depot)])
    owner = np.repeat(np.arange(len(plan)), [len(batch.route.walk) + len(batch.route.doors) + 1 for batch in plan])
    points = np.maximum(steps, ~steps)
    walked_m = pd.Series(problem.floor.distance_m(np.roll(points, 1), points)).groupby(owner).cumsum()
    at_picks = walked_m[steps >= 0].groupby(owner[steps >= 0])
    return (at_picks.last() - at_picks.first()).to_numpy(), walked_m.groupby(owner).last().to_numpy()


def _stops(problem: Problem, plan: Plan, batch_of: Ints) -> pd.DataFrame:
    count = len(problem.floor.points.y)
    steps = np.concatenate([batch.route.walk for batch in plan])
    owner = np.repeat(np.arange(len(plan)), [len(batch.route.walk) for batch in plan])
    visited = pd.Index((owner * count + steps)[steps >= 0])
    require(visited.is_unique, "a route stops twice at one point")
    batch = batch_of[problem.lines["order"]]
    turn = visited.get_indexer(batch * count + problem.lines["point"].to_numpy())
    require((turn >= 0).all() and len(np.unique(turn)) == len(visited), "a route's stops are not its orders'")
    return problem.lines.assign(batch=batch).iloc[
        np.lexsort((pd.factorize(problem.lines["location"], sort=True)[0], turn))
    ]
