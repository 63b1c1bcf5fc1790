"""How many pickers a wave needs: its makespan and hours with crews of several sizes."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.batching.construct.bundles import Bundles
from pickwise.optimize.batching.methods.solve import solve_all
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.rules import LARGEST_CREW
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import Status
from pickwise.warehouse.units import HOUR_S

ROUNDING_S = 1e-6


class CrewResult(NamedTuple):
    """A row of `crew_sizes.csv`. A figure is NaN where there is no feasible plan, or no bound."""

    pickers: int
    status: Status
    makespan_s: float = math.nan
    total_hours: float = math.nan
    batches_each: float = math.nan  # the most that anyone has
    lower_bound: float = math.nan


def crew_sizes(problem: Problem, budget: Budget) -> pd.DataFrame:
    """A row for each size in `crew_sizes`, or else for those that a search for `finish_s` tries.

    Each size gets the whole budget.
    """
    if problem.rules.crew_sizes:
        smallest, largest = problem.rules.crew_sizes
        results = [_plan_with_crew(problem, smallest, budget)]
        for size in range(smallest + 1, largest + 1):
            if not budget.interrupt.is_set():
                results.append(_plan_with_crew(problem, size, budget))
    else:
        results = _search_for_smallest_crew(problem, budget)
    return pd.DataFrame(sorted(results, key=lambda result: result.pickers))


def with_crew(problem: Problem, size: int) -> Problem:
    """The makespan problem for the roster's first pickers, and for average ones after them."""
    roster = problem.roster
    has_endless_shifts = not roster.is_open and np.isinf(roster.end_s).all()
    shift_s = math.inf if has_endless_shifts else problem.rules.shift_s
    extras = (
        Picker(f"extra picker {number}", end_s=shift_s, is_average=True)
        for number in range(len(roster), size)
    )
    crew = Roster((*roster.pickers[:size], *extras))
    return replace(problem.with_rules(objective="makespan", relaxation=False), roster=crew)


def _search_for_smallest_crew(problem: Problem, budget: Budget) -> list[CrewResult]:
    """Double the crew until it ends by `finish_s`, and then bisect. Returns all that were tried."""
    results = []

    def ends_in_time(size: int) -> bool:
        results.append(_plan_with_crew(problem, size, budget))
        return results[-1].makespan_s <= (problem.rules.finish_s or 0) + ROUNDING_S

    largest = min(len(problem.orders) + len(problem.roster), LARGEST_CREW)
    too_few = 0
    enough = 1
    while not ends_in_time(enough):
        if enough >= largest or budget.interrupt.is_set():
            return results
        too_few = enough
        enough = min(2 * enough, largest)
    while enough - too_few > 1 and not budget.interrupt.is_set():
        middle = (too_few + enough) // 2
        if ends_in_time(middle):
            enough = middle
        else:
            too_few = middle
    return results


def _plan_with_crew(problem: Problem, size: int, budget: Budget) -> CrewResult:
    own_budget = Budget(budget.seconds, budget.iterations, budget.interrupt, budget.watch)
    problem = with_crew(problem, size)
    bundles = Bundles.of(problem)
    has_licences = (bundles.fits @ problem.may_use & bundles.may_pick).any(axis=1).all()
    if not has_licences:
        return CrewResult(size, "infeasible")
    result = solve_all(problem, own_budget)
    row = CrewResult(size, result.status, lower_bound=result.lower_bound or math.nan)
    if not result.score.feasible:
        return row
    return row._replace(
        makespan_s=result.score.makespan_s,
        total_hours=result.score.total_time_s / HOUR_S,
        batches_each=result.score.batches["picker"].value_counts().max(),
    )
