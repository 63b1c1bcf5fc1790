"""The Python interface of planning, as other programs use it."""

from dataclasses import fields
from typing import Self

import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.optimize.batching.problem import problem as data
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.site import Site


class Problem(data.Problem):
    """A day to plan, which can be read from a site.

    The methods and the scorer know only the base class, which is data and reads nothing.
    """

    @classmethod
    def of(
        cls, site: Site, model: PickerModel | None = None, rules: PlanRules | None = None
    ) -> Self:
        """The site's orders as a problem. Bins are chosen and orders are split where needed."""
        rules = rules or PlanRules()
        problem = build_problem(picks_of(site, rules), model, rules)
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


def solve(problem: data.Problem, budget: Budget | None = None) -> Result:
    """Plan by the method in the problem's rules, within their time limit or iterations.

    A `budget` replaces those two limits. Its clock starts once the kernels are compiled.
    """
    # The methods bring numba, which reading settings or scoring a plan does not need.
    from pickwise.optimize.batching.methods.solve import solve_problem

    rules = problem.rules
    return solve_problem(problem, budget or Budget(rules.time_limit, rules.iterations))
