"""The sequential approach of Gössinger, Pishchulov and Dobos (2018): staff by rule, assign articles, then restaff."""

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.assignment.crew import MAKESPAN, Crew
from pickwise.optimize.assignment.decomposition import decompose, proved_bound
from pickwise.optimize.assignment.problem import Problem, Proposal, Staffing
from pickwise.optimize.assignment.staffing import work_s
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.assortment import Assortment


def sequential(problem: Problem, budget: Budget) -> Proposal:
    assortment, bound = problem.assortment, proved_bound(problem, budget)
    rates = assortment.specialists + assortment.efficiency * allocation_rule(assortment)
    top = decompose(problem, Crew([{MAKESPAN: float(rate)} for rate in rates]), budget)  # (11t)
    if top.placement is None:
        return Proposal(None, bound)
    staffing = base_level(
        assortment, work_s(assortment, top.placement), top.value, problem.rules.solver
    )
    return Proposal(top.placement, bound, staffing)


def allocation_rule(assortment: Assortment) -> Floats:
    """Rule AR: generalists go to free workplaces in proportion to the inverse of a device's mean pick time."""
    pieces = assortment.demand[:, None] * (assortment.per_slot > 0)
    picking_s = (pieces * np.nan_to_num(assortment.pick_s)).sum(axis=0)
    productivity = pieces.sum(axis=0) / np.maximum(picking_s, 1e-9)
    free = np.where(productivity > 0, assortment.workplaces - assortment.specialists, 0.0)
    given = np.zeros(len(free))
    while (left := assortment.generalists - given.sum()) > 1e-9 and (
        open_ := given < free - 1e-9
    ).any():
        given = np.minimum(given + left * productivity * open_ / productivity[open_].sum(), free)
    return given


def base_level(
    assortment: Assortment, work: Floats, makespan_s: float, solver: str | None = None
) -> Staffing:
    """The linear program (12), (5), (6) and (11b), in people and not in shares of them."""
    devices, rates = range(len(work)), (work / max(makespan_s, 1e-12) * (1 - 1e-9)).tolist()
    model = pyo.ConcreteModel()
    model.specialists = pyo.Var(devices, bounds=lambda _, i: (0, int(assortment.specialists[i])))
    model.generalists = pyo.Var(devices, domain=pyo.NonNegativeReals)
    model.generalists_available = pyo.Constraint(
        expr=sum(model.generalists.values()) <= assortment.generalists
    )
    model.workplaces = pyo.Constraint(
        devices,
        rule=lambda m, i: m.specialists[i] + m.generalists[i] <= int(assortment.workplaces[i]),
    )
    model.work_done = pyo.Constraint(
        devices,
        rule=lambda m, i: m.specialists[i] + assortment.efficiency * m.generalists[i] >= rates[i],
    )
    # At equal efficiency the small surcharge keeps generalists from standing in for specialists.
    model.manpower = pyo.Objective(
        expr=sum(model.specialists.values()) + 1.001 * sum(model.generalists.values())
    )
    minimise(model, Budget(), solver)
    people = (
        np.array([each[i].value for i in devices]).clip(0)
        for each in (model.specialists, model.generalists)
    )
    return Staffing(*people)
