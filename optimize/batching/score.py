"""Check and time a plan from the problem alone.

The scorer has arithmetic of its own, and shares none with the methods. Every time and distance
that a user sees of a plan comes from here.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.features.steps import quantities
from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.floor_validity import check_floor_rules, in_totes
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OVERWEIGHT_S_PER_KG, Roster
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.batching.starts import TOLERANCE, timed_starts
from pickwise.optimize.batching.validity import (
    batch_of_each_order,
    check_batches,
    check_stock,
    lines_in_walking_order,
)
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.site import PIECE_MEASURES

OBJECTIVE_DECIMALS = 6  # plans that agree so far are equally good, and total time decides


class Overruns(NamedTuple):
    """By how much a plan breaks the limits that must hold."""

    extra_batches: int
    excess_s: float  # overtime, with lifting past a limit and work below the minimum counted in


class Rank(NamedTuple):
    """How good a plan is. Lower is better, compared field by field."""

    extra_batches: int
    excess_s: float
    lateness_s: float  # with the more urgent orders weighing more
    uneven_s: float
    objective_s: float
    total_time_s: float


@dataclass(frozen=True, eq=False)
class Score:
    """What a plan takes, and what it falls short by.

    Attributes:
        batches: A row for each batch. It has `picker`, `picker_id`, `cart`, `orders`, `units`, the
            time model's features, `tour_m`, `time_s`, `picking_s`, `release_s`, `start_s` and
            `cart_wait_s`. With a step model it also has what that counts. Any allowance for pauses
            is before `start_s`.
        stops: The problem's lines in walking order, with their `batch` and `tote`. A line that
            goes into two totes has two rows.
        overtime_s: By how much the pickers end after their shifts, in all.
        extra_batches: How many batches they get past `max_batches`.
        overweight_kg: How much they lift past their limits.
        uneven_s: By how much their hours are below their minimum or the band.
        delays_s: By how much each order misses its due time.
        weighted_lateness_s: The sum of those delays, each times its order's `lateness_weights`.
        underwork_s: By how much those who are called in get less than `plan.min_work_s`.
    """

    batches: pd.DataFrame
    stops: pd.DataFrame
    overtime_s: float
    extra_batches: int
    overweight_kg: float = 0.0
    uneven_s: float = 0.0
    delays_s: Floats = field(default_factory=lambda: np.zeros(0))
    weighted_lateness_s: float = 0.0
    underwork_s: float = 0.0

    @property
    def feasible(self) -> bool:
        """Whether all limits hold. A late order, or uneven hours, breaks none."""
        return not any(self.overruns)

    @property
    def is_flawless(self) -> bool:
        """Whether it is feasible, with no late order and no uneven hours."""
        return self.feasible and not self.lateness_s and not self.uneven_s

    @property
    def lacks_crew(self) -> bool:
        """Whether a limit is broken that less work would keep."""
        return bool(self.overtime_s or self.extra_batches or self.overweight_kg)

    @property
    def overruns(self) -> Overruns:
        """By how much the limits are broken."""
        excess_s = self.overtime_s + self.underwork_s + OVERWEIGHT_S_PER_KG * self.overweight_kg
        return Overruns(self.extra_batches, excess_s)

    @property
    def lateness_s(self) -> float:
        """The sum of the orders' delays."""
        return float(self.delays_s.sum())

    @property
    def total_time_s(self) -> float:
        """The sum of the batches' times."""
        return float(self.batches["time_s"].sum())

    @property
    def makespan_s(self) -> float:
        """When the last batch ends."""
        return float((self.batches["start_s"] + self.batches["time_s"]).max())

    @property
    def travel_m(self) -> float:
        """The length of all tours."""
        return float(self.batches["tour_m"].sum())

    def value(self, objective: str) -> float:
        """The seconds that this objective counts."""
        return self.makespan_s if objective == "makespan" else self.total_time_s

    def rank(self, objective: str) -> Rank:
        """A key to compare plans by."""
        return Rank(
            extra_batches=self.extra_batches,
            excess_s=self.overruns.excess_s,
            lateness_s=self.weighted_lateness_s,
            uneven_s=self.uneven_s,
            objective_s=round(self.value(objective), OBJECTIVE_DECIMALS),
            total_time_s=self.total_time_s,
        )


def score(problem: Problem, plan: Plan) -> Score:
    """The plan's score. Raises `BrokenPlan` if it is no plan for this problem."""
    batch_of = batch_of_each_order(problem, plan)
    check_batches(problem, plan, batch_of)
    check_stock(problem)
    stops = in_totes(problem, plan, lines_in_walking_order(problem, plan, batch_of))
    crew = problem.roster.calling_in(max(batch.picker for batch in plan) + 1)
    check_floor_rules(problem, plan, stops, crew)

    batches = _measured_batches(problem, plan, batch_of, stops, crew)
    batches["start_s"], batches["cart_wait_s"] = timed_starts(problem, plan, batches, crew)
    ends_s = (batches["start_s"] + batches["time_s"]).to_numpy()
    delays_s = ends_s[batch_of] - problem.orders["due_s"].to_numpy()
    delays_s = np.where(delays_s > TOLERANCE, delays_s, 0.0)

    pickers = batches["picker"].to_numpy()
    done_s = np.zeros(len(crew))
    np.maximum.at(done_s, pickers, ends_s)
    return Score(
        batches=batches,
        stops=stops,
        overtime_s=_total_excess(done_s - crew.end_s),
        extra_batches=_extra_batches(batches, crew, problem.rules),
        overweight_kg=_overweight_kg(batches, crew),
        uneven_s=_uneven_s(batches, crew, problem),
        delays_s=delays_s,
        weighted_lateness_s=float((delays_s * problem.lateness_weights).sum()),
        underwork_s=_underwork_s(batches, crew, problem.rules),
    )


def batch_times_s(
    batches: pd.DataFrame, picking_s: Floats | pd.Series, rules: PlanRules
) -> pd.Series:
    """The time from first pick to last, plus two legs and the setup as the settings give them."""
    legs_m = batches["tour_m"] - batches["travel_m"]
    return picking_s + legs_m / rules.speed_m_s + rules.setup_s


def forecast_times_s(model: PickerModel, batches: pd.DataFrame, rules: PlanRules) -> pd.Series:
    """The model's time for each whole tour."""
    if steps := model.planning_steps:
        return pd.Series(steps.tour_s(batches, rules.setup_s), batches.index)
    return batch_times_s(batches, model.predict(batches), rules)


def _measured_batches(
    problem: Problem, plan: Plan, batch_of: Ints, stops: pd.DataFrame, crew: Roster
) -> pd.DataFrame:
    """The table `Score.batches`, but for when each batch starts."""
    by_batch = problem.orders.groupby(batch_of)
    measures = [measure for measure in PIECE_MEASURES if measure in problem.lines]

    columns = {
        "picker": [batch.picker for batch in plan],
        "picker_id": [crew.pickers[batch.picker].id for batch in plan],
        "cart": [batch.cart for batch in plan],
        **{load: by_batch[load].sum() for load in ("orders", "units")},
        "lines": np.bincount(stops["batch"]),
        **{measure: by_batch[measure].sum() for measure in measures},
    }
    batches = pd.DataFrame(columns)
    batches["level"] = np.bincount(stops["batch"], stops["level"]) / batches["lines"]
    batches["travel_m"], batches["tour_m"] = _lengths_m(problem, plan)
    if problem.steps:
        batch = stops["batch"].to_numpy()
        counted = quantities.by_batch(quantities.at_picks(stops, batch, problem.floor), batch)
        batches = batches.join(counted.drop(columns=list(columns), errors="ignore"))
        batches["further_doors"] = [max(len(each.route.doors) - 1, 0) for each in plan]
    batches["time_s"], batches["picking_s"] = _times_s(problem, batches, crew)
    batches["release_s"] = by_batch["release_s"].max()
    return batches


def _lengths_m(problem: Problem, plan: Plan) -> tuple[Floats, Floats]:
    """Each batch's metres from first pick to last, and the metres of its whole tour."""
    # As in a route's walk, `~point` is a point that is passed without a pick.
    home = np.array([~problem.floor.depot])
    tours = [np.concatenate([batch.route.walk, ~batch.route.doors, home]) for batch in plan]
    steps = np.concatenate(tours)
    batch_of_step = np.repeat(np.arange(len(plan)), [len(tour) for tour in tours])
    is_pick = steps >= 0
    points = np.where(is_pick, steps, ~steps)

    step_m = pd.Series(problem.floor.distance_m(np.roll(points, 1), points))
    walked_m = step_m.groupby(batch_of_step).cumsum()
    at_picks_m = walked_m[is_pick].groupby(batch_of_step[is_pick])
    inside_m = at_picks_m.last() - at_picks_m.first()
    tour_m = walked_m.groupby(batch_of_step).last()
    return inside_m.to_numpy(), tour_m.to_numpy()


def _times_s(
    problem: Problem, batches: pd.DataFrame, crew: Roster
) -> tuple[pd.Series, Floats | pd.Series]:
    """Each batch's whole time, and its time from first pick to last."""
    rules = problem.rules
    if problem.model is None:
        picking_s = batches["travel_m"] / rules.speed_m_s + batches["lines"] * rules.pick_s_per_line
        return batch_times_s(batches, picking_s, rules), picking_s
    is_average = np.array([picker.is_average for picker in crew])[batches["picker"]]
    batches = batches.assign(picker_id=batches["picker_id"].mask(is_average))
    picking_s = problem.model.predict(batches)
    if problem.steps:
        return forecast_times_s(problem.model, batches, rules), picking_s
    return batch_times_s(batches, picking_s, rules), picking_s


def _extra_batches(batches: pd.DataFrame, crew: Roster, rules: PlanRules) -> int:
    limit = rules.max_batches or math.inf
    allowed = np.array([max(limit - picker.batches_taken, 0) for picker in crew])
    given = np.bincount(batches["picker"], minlength=len(crew))
    return int(_total_excess(given - allowed))


def _overweight_kg(batches: pd.DataFrame, crew: Roster) -> float:
    if "mass_kg" not in batches:
        return 0.0
    lifted_kg = np.bincount(batches["picker"], batches["mass_kg"], len(crew))
    return _total_excess(lifted_kg - np.array([picker.lifting_left_kg for picker in crew]))


def _underwork_s(batches: pd.DataFrame, crew: Roster, rules: PlanRules) -> float:
    """Those who have worked before this plan are not called in by it."""
    work_s = np.bincount(batches["picker"], batches["time_s"], len(crew))
    has_batches = np.bincount(batches["picker"], minlength=len(crew)) > 0
    is_called_in = has_batches & np.array([not picker.batches_taken for picker in crew])
    return _total_excess((rules.min_work_s or 0.0) - work_s[is_called_in])


def _uneven_s(batches: pd.DataFrame, crew: Roster, problem: Problem) -> float:
    """Everyone is owed their minimum, and to be within the band as far as their shift allows."""
    rules = problem.rules
    planned_s = problem.stretch * np.bincount(batches["picker"], batches["time_s"], len(crew))
    hours_s = planned_s + np.array([picker.worked_s for picker in crew])
    owed_s = np.array([picker.min_work_s for picker in crew])
    if rules.band_s is not None:
        reachable_s = np.minimum(hours_s.max(), [picker.available_s for picker in crew])
        owed_s = np.maximum(owed_s, reachable_s - rules.band_s)
    return _total_excess(owed_s - hours_s)


def _total_excess(amounts: Floats) -> float:
    return float(amounts[amounts > TOLERANCE].sum())
