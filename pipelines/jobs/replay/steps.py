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
from pickwise.optimize.batching import Problem, solve
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.score import batch_times_s, score
from pickwise.pipelines.jobs.replay.days import Day, qualified
from pickwise.pipelines.jobs.replay.logged import (
    carts_of,
    problem_of,
    rerouted,
    usual_iterations,
    with_tours,
)
from pickwise.pipelines.jobs.replay.rules import VARIANTS
from pickwise.pipelines.settings import Settings

LOGGED, ROUTED, BATCHED, PLANNED = "logged", "routed", "batched", "planned"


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
    model, judge = (
        select(own, settings.fit, []).model(settings.fit.smearing),
        Judge.of(other, settings.fit),
    )
    carts = carts_of(settings)
    logged = with_tours(day.batches, problem_of(day.site, day.lines, day.batches, model, carts))
    if rules.virtual:
        real_s = batch_times_s(logged, logged["time_s"], carts)
        times_s = pd.DataFrame(
            {"real": real_s, "forecast": batch_times_s(logged, model.predict(logged), carts)}
        )
        logged = qualified(logged, times_s, rules)
    if logged.empty:
        return None
    problems = [
        (problem_of(day.site, day.lines, batches, model, carts), batches)
        for _, batches in logged.groupby("group")
    ]
    parts = [_steps(problem, batches, settings) for problem, batches in problems]
    steps = {
        name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]
    }
    return Replayed(steps, judge, sum(len(problem.orders) for problem, _ in problems))


def _steps(problem: Problem, logged: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    """The same batches on better routes; new batches for people who are all alike; and the full plan."""
    rules, model, crew = settings.replay, problem.model, pd.Index(problem.roster.ids)
    assert model
    kept = rerouted(problem, logged).given_to(crew.get_indexer(logged["picker_id"]))
    shift_s = rules.shift_s or (settings.plan.shift_s if rules.virtual else None)

    def planned(by: PickerModel, **method: object) -> pd.DataFrame:
        """Where the method finds nothing that fits and is better by its own model, the day stays as it was."""
        usual = score(replace(problem, model=by), kept)
        as_walked_s = batch_times_s(logged, by.predict(logged), problem.rules)
        worked_s = np.maximum(
            as_walked_s.groupby(logged["picker_id"]).sum(),
            usual.batches.groupby("picker_id")["time_s"].sum(),
        )
        effort = rules.iterations or (
            None if method or rules.time_limit else usual_iterations(problem)
        )
        own = problem.rules.model_copy(
            update={"iterations": effort, "time_limit": rules.time_limit, **method}
        )
        shifts_s = worked_s[crew].clip(shift_s)
        roster = Roster(tuple(Picker(name, end_s=end_s) for name, end_s in shifts_s.items()))
        found = solve(replace(problem, model=by, roster=roster, rules=own)).score
        return (
            found
            if method or (found.feasible and found.total_time_s < usual.total_time_s)
            else usual
        ).batches

    return {
        LOGGED: logged,
        ROUTED: score(problem, kept).batches,
        BATCHED: planned(model.model_copy(update={"pickers": {}})),
        PLANNED: planned(model),
        **{name: planned(model, **VARIANTS[name]) for name in rules.variants},
    }
