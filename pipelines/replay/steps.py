"""Plan one past day again, in steps that each add one kind of saving."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import Problem, solve
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.score import Score, batch_times_s, forecast_times_s, score
from pickwise.pipelines.replay.days import Day, full_shifts
from pickwise.pipelines.replay.logged import as_walked, past_problem, rerouted, usual_iterations
from pickwise.pipelines.replay.rules import VARIANTS, AllRules, Variant

LOGGED = "logged"
ROUTED = "routed"  # the same batches and pickers, on better routes
BATCHED = "batched"  # new batches, planned as if all pickers were alike
PLANNED = "planned"  # new batches, planned for the pickers as they are

# A move routes two whole batches, so it costs more the more orders a cart holds. Past so many
# moves, a day of larger carts than these gets as much fewer.
CHEAP_ITERATIONS = 700_000
SMALL_CART_ORDERS = 3

# The batches of each step, with `picker_id`, their features and `tour_m`.
Steps = dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class ReplayedDay:
    """A day's steps, and the model to judge them by. The logged `real_s` is the real time."""

    steps: Steps
    judge: PickerModel
    orders: int
    planned_lines: pd.DataFrame  # in walking order, with their `batch_id` and `picker_id`


def replay_day(day: Day, rules: AllRules) -> ReplayedDay | None:
    """Replay the day, or return None if there is too little to learn from or to plan."""
    models = day.fit_models()
    if models is None:
        return None
    model, judge = models

    def problem_of(batches: pd.DataFrame) -> Problem:
        return past_problem(day.site, day.lines, batches, model, rules.for_past_day)

    logged = as_walked(day.batches, problem_of(day.batches))
    if model.form == "steps":
        logged["real_s"] = logged["expected_work_s"]
    else:
        logged["real_s"] = batch_times_s(logged, logged["time_s"], rules.plan)
    if rules.replay.virtual:
        forecast_s = forecast_times_s(model, logged, rules.plan)
        times_s = pd.DataFrame({"real": logged["real_s"], "forecast": forecast_s})
        logged = full_shifts(logged, times_s, rules.replay)
    if logged.empty:
        return None

    groups = [
        _Group(problem_of(batches), batches, model, rules) for _, batches in logged.groupby("group")
    ]
    of_groups = [group.steps() for group in groups]
    steps = {
        name: pd.concat([own[name] for own in of_groups], ignore_index=True)
        for name in of_groups[0]
    }
    return ReplayedDay(
        steps=steps,
        judge=judge,
        orders=sum(len(group.problem.orders) for group in groups),
        planned_lines=pd.concat([group.planned_lines() for group in groups], ignore_index=True),
    )


def _affordable_iterations(problem: Problem) -> int:
    usual = usual_iterations(problem)
    for_its_carts = usual * SMALL_CART_ORDERS // problem.most_orders
    return min(usual, max(for_its_carts, CHEAP_ITERATIONS))


class _Group:
    """Logged batches whose orders may be batched anew with each other."""

    def __init__(
        self, problem: Problem, logged: pd.DataFrame, model: PickerModel, rules: AllRules
    ) -> None:
        self.problem = problem
        self.logged = logged
        self.model = model
        self.rules = rules
        pickers = pd.Index(problem.roster.ids).get_indexer(logged["picker_id"])
        self.rerouted: Plan = rerouted(problem, logged).given_to(pickers)
        self.planned = self._searched(model)

    def planned_lines(self) -> pd.DataFrame:
        stops = self.planned.stops
        group = self.logged["group"].iloc[0]
        return stops.filter(["order_id", "sku", "location", "quantity", "drop_off"]).assign(
            batch_id=f"{group}-" + stops["batch"].astype("str"),
            picker_id=self.planned.batches["picker_id"].to_numpy()[stops["batch"]],
        )

    def steps(self) -> Steps:
        model = self.model
        steps = {
            LOGGED: self.logged,
            ROUTED: self._rerouted_score(model).batches,
            BATCHED: self._searched(model.without_pickers()).batches,
            PLANNED: self.planned.batches,
        }
        for variant in self.rules.replay.variants:
            steps[variant] = self._by_variant(model, variant).batches
        return steps

    def _searched(self, model: PickerModel) -> Score:
        """Where the search finds nothing that fits and is better, the batches stay as they were."""
        iterations = self.rules.replay.iterations
        if not iterations and not self.rules.replay.time_limit:
            iterations = _affordable_iterations(self.problem)
        found = self._solved(model, iterations=iterations or None)
        unchanged = self._rerouted_score(model)
        if found.feasible and found.total_time_s < unchanged.total_time_s:
            return found
        return unchanged

    def _by_variant(self, model: PickerModel, variant: Variant) -> Score:
        iterations = self.rules.replay.iterations or None
        return self._solved(model, iterations=iterations, **VARIANTS[variant])

    def _solved(self, model: PickerModel, **settings: object) -> Score:
        problem = replace(self.problem, model=model, roster=self._roster(model))
        return solve(problem.with_rules(time_limit=self.rules.replay.time_limit, **settings)).score

    def _rerouted_score(self, model: PickerModel) -> Score:
        return score(replace(self.problem, model=model), self.rerouted)

    def _roster(self, model: PickerModel) -> Roster:
        """Each picker has the time that the model gives their logged work, or a longer shift."""
        walked_s = forecast_times_s(model, self.logged, self.problem.rules)
        rerouted_batches = self._rerouted_score(model).batches
        worked_s = np.maximum(
            walked_s.groupby(self.logged["picker_id"]).sum(),
            rerouted_batches.groupby("picker_id")["time_s"].sum(),
        )
        shift_s = self.rules.replay.shift_s
        if shift_s is None and self.rules.replay.virtual:
            shift_s = self.rules.plan.shift_s
        shifts_s = worked_s[self.problem.roster.ids].clip(lower=shift_s)
        return Roster(tuple(Picker(name, end_s=end_s) for name, end_s in shifts_s.items()))
