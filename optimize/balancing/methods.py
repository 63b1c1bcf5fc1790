"""Run a method, and have the scorer judge its schedule beside picking everything at its deadline."""

from dataclasses import dataclass, replace

import pandas as pd

from pickwise.optimize.balancing.advice import advise
from pickwise.optimize.balancing.bound import lower_bounds
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.score import Score, score
from pickwise.optimize.balancing.search import search
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import Status
from pickwise.warehouse.arrays import Ints

NO_SCHEDULE = "The solver found no schedule in its time, so every set is at its deadline."


@dataclass(frozen=True, eq=False)
class Result:
    """`status` is about the objective in the settings, whichever the method minimises."""

    status: Status
    score: Score
    before: Score
    bounds: dict[str, float]  # for variance and for range
    advice: pd.DataFrame
    seconds: float
    notices: tuple[str, ...]


def solve(problem: Problem, budget: Budget | None = None) -> Result:
    """Balance by the method in the problem's rules. The budget's clock starts after compiling; advice follows."""
    rules = problem.rules
    budget = budget or Budget(rules.time_limit, rules.iterations)
    one_truck = problem.parts[problem.parts["truck"] == problem.parts["truck"][0]]
    _schedule(
        replace(problem, parts=one_truck.assign(first=0, last=rules.slots - 1)),
        Budget(iterations=1),
        {},
    )
    budget.restart()
    bounds, deadlines = lower_bounds(problem), problem.column("last")
    found = _schedule(problem, budget, bounds)
    seconds, slots = budget.elapsed_s, deadlines if found is None else found
    scored, notices = score(problem, slots), [NO_SCHEDULE] * (found is None)
    own = {"ils": "variance", "mip": "range"}.get(rules.method, rules.objective)
    if own != rules.objective:
        notices.append(
            f"{rules.method} minimises the {own}; status and gap are those of the {rules.objective}."
        )
    if budget.interrupt.is_set():
        notices.append("Stopped early; this is the best schedule so far.")
    if (problem.column("first") == deadlines).all():  # the only schedule
        bounds = {"variance": scored.variance, "range": scored.range}
    proved = scored.value(rules.objective) <= bounds[rules.objective] * (1 + 1e-9) + 1e-9
    status: Status = "optimal" if proved else "feasible"
    return Result(
        status,
        scored,
        score(problem, deadlines),
        bounds,
        advise(problem, slots),
        seconds,
        tuple(notices),
    )


def _schedule(problem: Problem, budget: Budget, bounds: dict[str, float]) -> Ints | None:
    """The solver of `mip` may raise the bound on the range."""
    if problem.rules.method == "ils":
        from pickwise.optimize.balancing.ils import ils

        return ils(problem, budget)
    if problem.rules.method == "mip":
        from pickwise.optimize.balancing.range_model import mip  # brings Pyomo

        slots, bound = mip(problem, budget)
        bounds["range"] = max(bounds.get("range", 0.0), bound)
        return slots
    return search(problem, budget, bounds.get(problem.rules.objective, 0.0))
