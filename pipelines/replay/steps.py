"""Plan one day again in steps, with a model that has seen neither the day nor the judge's batches."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models import PickerModel
from pickwise.models.fitting import select
from pickwise.models.judge import Judge
from pickwise.models.step_down import FEWEST_BATCHES
from pickwise.models.validation import random_holdout
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.costing import day_of, router_of
from pickwise.optimize.batching.routed import route_all
from pickwise.optimize.batching.rules import CART_RULES
from pickwise.optimize.batching.score import batch_times_s, score
from pickwise.optimize.routing.tours import THOROUGH, legs_m
from pickwise.pipelines.replay.days import Day, qualified
from pickwise.pipelines.replay.rules import VARIANTS
from pickwise.pipelines.settings import Settings
from pickwise.warehouse.table import Table

LOGGED, ROUTED, BATCHED, PLANNED = "logged", "routed", "batched", "planned"
ITERATIONS, FEWEST_ITERATIONS = 2000, 50_000  # for each order; in all


@dataclass(frozen=True, eq=False)
class Replayed:
    """Each step's batches, with `picker_id`, their features and `tour_m`. In `logged`, `time_s` is the real time."""

    steps: dict[str, pd.DataFrame]
    judge: Judge
    orders: int


def halves(others: CleanedLog, seed: int) -> tuple[CleanedLog, CleanedLog]:
    """Half of each picker's batches to plan with, and the rest to judge by."""
    drawn = random_holdout(others.batches, 0.5, seed)
    return CleanedLog(others.batches[~drawn]), CleanedLog(others.batches[drawn])


def replay_day(day: Day, number: int, settings: Settings) -> Replayed | None:
    """Each day draws its own halves, so that one unlucky draw does not tilt them all. None with too little work."""
    rules = settings.replay
    own, other = halves(day.others, rules.seed * 10_000 + number)
    if len(other.batches) < FEWEST_BATCHES:
        return None
    model, judge = select(own, settings.fit, []).model(settings.fit.smearing), Judge.of(other, settings.fit)
    carts = PlanRules(**settings.plan.model_dump(include={*CART_RULES, "routing"}), seed=rules.seed, workers=1)
    logged = _with_tours(day, _problem(day, day.batches, model, carts))
    if rules.virtual:
        real_s = batch_times_s(logged, logged["time_s"], carts)
        times_s = pd.DataFrame({"real": real_s, "forecast": batch_times_s(logged, model.predict(logged), carts)})
        logged = qualified(logged, times_s, rules)
    if logged.empty:
        return None
    problems = [(_problem(day, batches, model, carts), batches) for _, batches in logged.groupby("group")]
    parts = [_steps(problem, batches, settings) for problem, batches in problems]
    steps = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}
    return Replayed(steps, judge, sum(len(problem.orders) for problem, _ in problems))


def _problem(day: Day, batches: pd.DataFrame, model: PickerModel, carts: PlanRules) -> Problem:
    """An order that was picked in several batches counts as one order for each."""
    lines, floor = day.lines[day.lines["batch_id"].isin(batches["batch_id"])], day.site.floor
    lines = lines.assign(order_id=lines.groupby(["batch_id", "order_id"], sort=False).ngroup().astype("str"))
    if "drop_off" in lines:
        doors = np.array(list(floor.drop_offs.values()), int)
        reached = np.isfinite(floor.distance_m(floor.depot, doors) + floor.distance_m(doors, floor.depot))
        lines["drop_off"] = lines["drop_off"].where(lines["drop_off"].isin(np.array(list(floor.drop_offs))[reached]))
    roster = pd.DataFrame({"picker_id": sorted(set(batches["picker_id"]))})
    tables = {"orders": Table("the pick log", lines), "pickers": Table("the pick log", roster)}
    return Problem.of(replace(day.site, tables={**day.site.tables, **tables}), model, carts)


def _with_tours(day: Day, problem: Problem) -> pd.DataFrame:
    """A log does not show the way to the first pick and from the last, so the shortest is assumed."""
    router, of_batch = router_of(problem), problem.lines.groupby("batch_id").indices
    order, point = problem.lines["order"].to_numpy(np.int32), problem.lines["point"].to_numpy(int)
    rows = [of_batch[name] for name in day.batches["batch_id"]]
    travel_m = np.array([problem.floor.distance_m(point[own[:-1]], point[own[1:]]).sum() for own in rows])
    outside_m = [legs_m(router, np.unique(order[own]), point[own[0]], point[own[-1]]) for own in rows]
    return day.batches.assign(travel_m=travel_m, tour_m=travel_m + outside_m)


def _steps(problem: Problem, logged: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    """The same batches on better routes; new batches for people who are all alike; and the full plan."""
    rules, model, crew = settings.replay, problem.model, problem.shifts_s
    assert model and crew is not None
    groups = problem.lines.groupby("batch_id")["order"].unique()[logged["batch_id"]].tolist()
    routed = route_all(day_of(problem, [None]), router_of(problem), groups, THOROUGH)
    kept = routed.given_to(crew.index.get_indexer(logged["picker_id"]))
    shift_s = rules.shift_s or (settings.plan.shift_s if rules.virtual else None)

    def planned(by: PickerModel, **method: object) -> pd.DataFrame:
        """Where the method finds nothing that fits and is better by its own model, the day stays as it was."""
        usual = score(replace(problem, model=by), kept)
        as_walked_s = batch_times_s(logged, by.predict(logged), problem.rules)
        worked_s = np.maximum(
            as_walked_s.groupby(logged["picker_id"]).sum(), usual.batches.groupby("picker_id")["time_s"].sum()
        )
        effort = rules.iterations or (None if method or rules.time_limit else _iterations(problem))
        own = problem.rules.model_copy(update={"iterations": effort, "time_limit": rules.time_limit, **method})
        found = solve(replace(problem, model=by, shifts_s=worked_s[crew.index].clip(shift_s), rules=own)).score
        return (found if method or (found.feasible and found.total_time_s < usual.total_time_s) else usual).batches

    return {
        LOGGED: logged,
        ROUTED: score(problem, kept).batches,
        BATCHED: planned(model.model_copy(update={"pickers": {}})),
        PLANNED: planned(model),
        **{name: planned(model, **VARIANTS[name]) for name in rules.variants},
    }


def _iterations(problem: Problem) -> int:
    return max(ITERATIONS * len(problem.orders), FEWEST_ITERATIONS)
