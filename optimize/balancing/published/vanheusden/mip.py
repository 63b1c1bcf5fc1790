"""The mixed-integer model of Vanheusden et al., which minimises the range.

Numbers in brackets are those of the paper's constraints.
"""

from collections import defaultdict
from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.result import Proposal
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise

BOUND_TOLERANCE = 1e-5


def solve_range_model(problem: Problem, budget: Budget) -> Proposal:
    """The solver's best schedule, if it found one, and its lower bound on the range."""
    model = _range_model(problem)
    outcome = minimise(model, budget, problem.rules.solver, nodes=budget.iterations)
    # A range is a whole number of lines, so the bound may be rounded up.
    whole_bound = np.ceil((outcome.bound or 0.0) - BOUND_TOLERANCE)
    bound = max(float(whole_bound), 0.0)
    if outcome.value is None:
        return Proposal(None, bound)
    slots = [slot for (_, slot), planned in model.planned.items() if planned.value > 0.5]
    return Proposal(np.array(slots), bound)


def _range_model(problem: Problem) -> pyo.ConcreteModel:
    zones = range(len(problem.zones))
    windows = [range(part.first, part.last + 1) for part in problem.parts.itertuples()]
    choices = [(part, slot) for part, window in enumerate(windows) for slot in window]  # (2)

    model = pyo.ConcreteModel()
    model.planned = pyo.Var(choices, domain=pyo.Binary)
    model.highest_load = pyo.Var(zones, domain=pyo.NonNegativeIntegers)
    model.lowest_load = pyo.Var(zones, domain=pyo.NonNegativeIntegers)
    model.planned_once = pyo.ConstraintList()  # (3)
    for part, window in enumerate(windows):
        model.planned_once.add(sum(model.planned[part, slot] for slot in window) == 1)
    _keep_trucks_together(model, problem, windows)
    _bound_loads(model, problem)
    total_range = sum(model.highest_load[zone] - model.lowest_load[zone] for zone in zones)
    model.range = pyo.Objective(expr=total_range)
    return model


def _keep_trucks_together(model: pyo.ConcreteModel, problem: Problem, windows: list[range]) -> None:
    """A truck's parts lie within the spread (4), and two halves within one slot (5)."""
    twins = problem.column("twin")
    slot_of = [
        sum(slot * model.planned[part, slot] for slot in window)
        for part, window in enumerate(windows)
    ]
    model.stay_together = pyo.ConstraintList()
    for truck_parts in problem.parts.groupby("truck").indices.values():
        for part, other in permutations(truck_parts.tolist(), 2):
            max_distance = 1 if twins[part] == other else problem.rules.max_spread
            can_bind = max_distance < len(windows[part]) - 1
            if can_bind:
                model.stay_together.add(slot_of[part] - slot_of[other] <= max_distance)


def _bound_loads(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Every load lies between its zone's lowest and highest."""
    zone_of = problem.column("zone").tolist()
    lines = problem.column("lines").tolist()
    load_terms = defaultdict(list)
    for (part, slot), planned in model.planned.items():
        load_terms[zone_of[part], slot].append(lines[part] * planned)

    model.within_range = pyo.ConstraintList()
    for zone, slot in product(range(len(problem.zones)), range(problem.rules.slots)):
        load = sum(load_terms[zone, slot])
        model.within_range.add(load <= model.highest_load[zone])
        model.within_range.add(load >= model.lowest_load[zone])
