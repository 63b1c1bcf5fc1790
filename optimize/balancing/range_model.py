"""The paper's mixed-integer model, with the range as its objective, in Pyomo."""

from itertools import permutations

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.warehouse.arrays import Ints


def mip(problem: Problem, budget: Budget) -> tuple[Ints | None, float]:
    """The best schedule found, if any, and a lower bound on the range."""
    model = _model(problem)
    outcome = minimise(model, budget, problem.rules.solver, nodes=budget.iterations)
    bound = max(float(np.ceil((outcome.bound or 0.0) - 1e-5)), 0.0)
    if outcome.value is None:
        return None, bound
    return np.array(
        [slot for (_, slot), planned in model.planned.items() if planned.value > 0.5]
    ), bound


def _model(problem: Problem) -> pyo.ConcreteModel:
    rules, parts = problem.rules, list(problem.parts.itertuples())
    zones, windows = range(len(problem.zones)), [range(part.first, part.last + 1) for part in parts]
    model = pyo.ConcreteModel()
    choices = [(part, slot) for part, window in enumerate(windows) for slot in window]  # (2)
    model.planned = pyo.Var(choices, domain=pyo.Binary)
    model.most, model.least = (pyo.Var(zones, domain=pyo.NonNegativeIntegers) for _ in range(2))
    model.planned_once = pyo.Constraint(
        range(len(parts)),
        rule=lambda m, part: sum(m.planned[part, slot] for slot in windows[part]) == 1,
    )  # (3)
    when = [
        sum(slot * model.planned[part, slot] for slot in window)
        for part, window in enumerate(windows)
    ]
    model.stay_together, model.within_range = pyo.ConstraintList(), pyo.ConstraintList()
    for together in problem.parts.groupby("truck").indices.values():
        for one, other in permutations(together.tolist(), 2):
            reach = 1 if parts[one].twin == other else rules.max_spread  # (5) and (4)
            if reach < len(windows[one]) - 1:
                model.stay_together.add(when[one] - when[other] <= reach)
    loads = {(zone, slot): [] for zone in zones for slot in range(rules.slots)}  # type: ignore[var-annotated]
    for part, slot in choices:
        loads[parts[part].zone, slot].append(parts[part].lines * model.planned[part, slot])
    for (zone, _), terms in loads.items():
        model.within_range.add(sum(terms) <= model.most[zone])
        model.within_range.add(sum(terms) >= model.least[zone])
    model.range = pyo.Objective(expr=sum(model.most[zone] - model.least[zone] for zone in zones))
    return model
