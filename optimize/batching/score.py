"""Check and time a plan from the problem's own terms. No method shares this code."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.carts import LOADS
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.site import PIECE_MEASURES

SHIFT_TOLERANCE_S = 1e-3


@dataclass(frozen=True, eq=False)
class Score:
    """`batches` has picker, picker_id, start_s, time_s, orders, units, the features, tour_m, picking_s, release_s."""

    batches: pd.DataFrame
    stops: pd.DataFrame  # the problem's lines in walking order, with their `batch`
    overtime_s: float
    extra_batches: int  # past the pickers' limit
    overweight_kg: float = 0.0  # past what they may lift
    uneven_s: float = 0.0  # by which their hours are below their minimum or the band
    # of each order, where there is a clock
    delays_s: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def feasible(self) -> bool:
        return not any(self.overruns)

    @property
    def overruns(self) -> tuple[float, ...]:
        return self.extra_batches, self.overtime_s + self.overweight_kg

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
        """Lower is better: broken limits first, then lateness, uneven hours, the objective and total time."""
        faults = *self.overruns, float(self.delays_s.sum()), self.uneven_s
        return *faults, round(self.value(objective), 6), self.total_time_s


def score(problem: Problem, plan: Plan) -> Score:
    rules = problem.rules
    batch_of = _batch_of_each_order(problem, plan)
    sums = problem.orders[[*LOADS, "lines", "level_sum"]].groupby(batch_of).sum()
    require((sums[list(LOADS)].to_numpy() <= problem.limits + 1e-9).all(), "a cart is overloaded")
    for batch in plan:
        doors = set(problem.orders["door"].to_numpy()[batch.orders].tolist()) - {
            problem.floor.depot
        }
        require(
            sorted(doors) == sorted(batch.route.doors.tolist()),
            "a route's drop-offs are not its orders'",
        )

    batches = pd.DataFrame({"picker": [batch.picker for batch in plan]})
    batches["picker_id"] = _picker_ids(problem, batches["picker"].to_numpy())
    kept = [
        "orders",
        "units",
        "lines",
        *(measure for measure in PIECE_MEASURES if measure in problem.lines),
    ]
    batches[kept], batches["level"] = sums[kept], sums["level_sum"] / sums["lines"]
    batches["travel_m"], batches["tour_m"] = _lengths_m(problem, plan)
    if problem.model:
        named = batches if problem.shifts_s is not None else batches.drop(columns="picker_id")
        picking_s = problem.model.predict(named)
    else:
        picking_s = batches["travel_m"] / rules.speed_m_s + batches["lines"] * rules.pick_s_per_line
    batches["time_s"] = batch_times_s(batches, picking_s, rules)
    batches["picking_s"], batches["release_s"] = (
        picking_s,
        problem.orders["release_s"].groupby(batch_of).max(),
    )
    if problem.clock:
        return _by_the_clock(
            problem, Score(batches, _stops(problem, plan, batch_of), 0.0, 0), batch_of
        )
    by_picker = batches.groupby("picker")["time_s"]
    batches["start_s"] = by_picker.cumsum().groupby(batches["picker"]).shift(fill_value=0.0)

    worked_s = by_picker.sum()
    over_s = worked_s - (
        np.inf if problem.shifts_s is None else problem.shifts_s.to_numpy()[worked_s.index]
    )
    extra = int((by_picker.size() - problem.most_batches).clip(lower=0).sum())
    return Score(batches, _stops(problem, plan, batch_of), _excess(over_s), extra)


def batch_times_s(
    batches: pd.DataFrame, picking_s: Floats | pd.Series, rules: PlanRules
) -> pd.Series:
    """The time from first pick to last, and that which a log does not see."""
    return picking_s + (batches["tour_m"] - batches["travel_m"]) / rules.speed_m_s + rules.setup_s


def _by_the_clock(problem: Problem, scored: Score, batch_of: Ints) -> Score:
    """A batch starts once it is released, its picker is free, and it can end before their next break."""
    clock, batches, rules = problem.clock, scored.batches, problem.rules
    assert clock
    require(
        (problem.orders["zone"].groupby(batch_of).nunique() == 1).all(), "a batch is in two zones"
    )
    crew = list(
        batches["picker_id"].unique() if problem.shifts_s is None else problem.shifts_s.index
    )
    roster = clock.of_crew(crew).set_axis(crew)
    free_s, starts_s = roster["begin_s"].to_dict(), []
    for picker_id, release_s, time_s in batches[["picker_id", "release_s", "time_s"]].itertuples(
        index=False
    ):
        start_s = max(free_s[picker_id], release_s)
        for begin_s, end_s in clock.breaks.get(picker_id, ()):
            if start_s < end_s and start_s + time_s > begin_s + SHIFT_TOLERANCE_S:
                start_s = end_s
        starts_s.append(start_s)
        free_s[picker_id] = start_s + time_s
    batches["start_s"] = starts_s
    ends_s = batches["start_s"] + batches["time_s"]

    sums = (
        batches.reindex(columns=["time_s", "mass_kg"])
        .assign(taken=1)
        .groupby(batches["picker_id"])
        .sum()
    )
    sums = sums.reindex(crew, fill_value=0)
    over_s = ends_s.groupby(batches["picker_id"]).max() - (
        np.inf if problem.shifts_s is None else problem.shifts_s
    )
    hours_s, least_s = sums["time_s"] + roster["worked_s"], roster["min_work_s"]
    if rules.band_s is not None:
        least_s = np.maximum(
            least_s, np.minimum(hours_s.max(), problem.free_s(len(crew))) - rules.band_s
        )
    delays_s = ends_s.to_numpy()[batch_of] - problem.orders["due_s"].to_numpy()
    return replace(
        scored,
        overtime_s=_excess(over_s),
        extra_batches=int(
            _excess(sums["taken"] - ((rules.max_batches or np.inf) - roster["taken"]).clip(0))
        ),
        overweight_kg=_excess(
            sums["mass_kg"] - (roster["max_lifted_kg"] - roster["lifted_kg"]).clip(0)
        ),
        uneven_s=_excess(least_s - hours_s),
        delays_s=np.where(delays_s > SHIFT_TOLERANCE_S, delays_s, 0.0),
    )


def _excess(amounts: pd.Series) -> float:
    return float(amounts[amounts > SHIFT_TOLERANCE_S].sum())


def _batch_of_each_order(problem: Problem, plan: Plan) -> Ints:
    orders, sizes = (
        np.concatenate([batch.orders for batch in plan]),
        [len(batch.orders) for batch in plan],
    )
    require(
        np.array_equal(np.sort(orders), np.arange(len(problem.orders))),
        "an order is missing or planned twice",
    )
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
    steps = np.concatenate(
        [part for batch in plan for part in (batch.route.walk, ~batch.route.doors, depot)]
    )
    owner = np.repeat(
        np.arange(len(plan)), [len(batch.route.walk) + len(batch.route.doors) + 1 for batch in plan]
    )
    points = np.maximum(steps, ~steps)
    walked_m = (
        pd.Series(problem.floor.distance_m(np.roll(points, 1), points)).groupby(owner).cumsum()
    )
    at_picks = walked_m[steps >= 0].groupby(owner[steps >= 0])
    return (at_picks.last() - at_picks.first()).to_numpy(), walked_m.groupby(
        owner
    ).last().to_numpy()


def _stops(problem: Problem, plan: Plan, batch_of: Ints) -> pd.DataFrame:
    count = len(problem.floor.points.y)
    steps = np.concatenate([batch.route.walk for batch in plan])
    owner = np.repeat(np.arange(len(plan)), [len(batch.route.walk) for batch in plan])
    visited = pd.Index((owner * count + steps)[steps >= 0])
    require(visited.is_unique, "a route stops twice at one point")
    batch = batch_of[problem.lines["order"]]
    turn = visited.get_indexer(batch * count + problem.lines["point"].to_numpy())
    require(
        (turn >= 0).all() and len(np.unique(turn)) == len(visited),
        "a route's stops are not its orders'",
    )
    return problem.lines.assign(batch=batch).iloc[
        np.lexsort((pd.factorize(problem.lines["location"], sort=True)[0], turn))
    ]
