"""The Python interface of planning, as other programs use it."""

from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.optimize.batching.prepare.checks import nothing_plannable
from pickwise.optimize.batching.problem import problem as data
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER, Picker, Roster
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import refuse
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import Site


class Problem(data.Problem):
    """A day to plan, which can be read from a site.

    The methods and the scorer know only the base class, which is data and reads nothing. This one
    also takes and gives the roster as `shifts_s`, as programs for the first release do.
    """

    def __init__(
        self,
        floor: Floor,
        orders: pd.DataFrame,
        lines: pd.DataFrame,
        roster: Roster | pd.Series | None = None,
        *others: Any,
        **named: Any,
    ) -> None:
        if not isinstance(roster, Roster):
            roster = _with_shifts(OPEN_ROSTER, roster)
        if "shifts_s" in named:
            roster = _with_shifts(roster, named.pop("shifts_s"))
        super().__init__(floor, orders, lines, roster, *others, **named)

    @classmethod
    def of(
        cls, site: Site, model: PickerModel | None = None, rules: PlanRules | None = None
    ) -> Self:
        """The site's orders as a problem. Bins are chosen and orders are split where needed."""
        if isinstance(model, PlanRules):
            raise TypeError("The model comes before the rules: write Problem.of(site, rules=...)")
        rules = rules or PlanRules()
        problem = build_problem(picks_of(site, rules), model, rules)
        refuse(nothing_plannable(site.tables["orders"].with_rows(problem.lines), problem.unplanned))
        return cls(**{field.name: getattr(problem, field.name) for field in fields(problem)})

    @property
    def shifts_s(self) -> pd.Series | None:
        """When each picker must be done, by id, or None if the site has no table of pickers."""
        if self.roster.is_open:
            return None
        return pd.Series(self.roster.end_s, pd.Index(self.roster.ids, name="picker_id"))

    @property
    def limits(self) -> Floats:
        """The most orders, units, kilograms and cubic metres that a cart holds."""
        return self.carts.limits

    def free_s(self, pickers: int) -> Floats:
        """The most that each of so many pickers could work by the clock, in the whole day."""
        if self.roster.is_open or not self.clock:
            return np.full(pickers, np.inf)
        return np.array([picker.available_s for picker in self.roster])


def solve(problem: data.Problem, budget: Budget | None = None) -> Result:
    """Plan by the method in the problem's rules, within their time limit or iterations.

    A `budget` replaces those two limits. Its clock starts once the kernels are compiled.
    """
    # The methods bring numba, which reading settings or scoring a plan does not need.
    from pickwise.optimize.batching.methods.solve import solve_problem

    rules = problem.rules
    return solve_problem(problem, budget or Budget(rules.time_limit, rules.iterations))


def _with_shifts(roster: Roster, shifts_s: pd.Series | None) -> Roster:
    """A roster of these pickers, in which those that are known already keep their other limits."""
    if shifts_s is None:
        return OPEN_ROSTER
    known = {picker.id: picker for picker in roster}
    pickers = (
        replace(known.get(picker_id, Picker(picker_id)), end_s=float(end_s))
        for picker_id, end_s in shifts_s.items()
    )
    return Roster(tuple(pickers))
