"""The sequential approach of Gössinger, Pishchulov and Dobos (2018).

A rule of thumb staffs the devices. The top level assigns the articles for that staffing, and the
base level finds the least manpower that keeps its makespan. Numbers are the paper's equations.
"""

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.assignment.bound import makespan_bound_s
from pickwise.optimize.assignment.decomposition.search import Search
from pickwise.optimize.assignment.decomposition.staffing_model import MAKESPAN, StaffingModel
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Proposal, Staffing
from pickwise.optimize.assignment.workload import device_work_s
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment

ROUNDING_ERROR = 1e-9
# At equal efficiency, this small surcharge keeps generalists from standing in for specialists.
GENERALIST_COST = 1.001


def sequential(problem: Problem, budget: Budget) -> Proposal:
    """Staff by rule, assign the articles, then staff again."""
    assortment = problem.assortment
    bound_s = makespan_bound_s(problem, budget)

    rates = assortment.specialists + assortment.efficiency * allocation_rule(assortment)
    fixed_staffing = StaffingModel(capacity_s=[{MAKESPAN: float(rate)} for rate in rates])  # (11t)
    top_level = Search(problem, fixed_staffing, budget)
    top_level.close_gap()
    if top_level.placement is None:
        return Proposal(None, bound_s)

    work_s = device_work_s(assortment, top_level.placement)
    staffing = base_level(assortment, work_s, top_level.makespan_s, problem.rules.solver)
    return Proposal(top_level.placement, bound_s, staffing)


def allocation_rule(assortment: Assortment) -> Floats:
    """The generalists that rule AR gives each device.

    They go to free workplaces in proportion to productivity, the inverse of a device's mean pick
    time. Those who find no workplace go round again.
    """
    eligible_pieces = np.where(assortment.per_slot > 0, assortment.demand[:, None], 0.0)
    picking_s = (eligible_pieces * np.nan_to_num(assortment.pick_s)).sum(axis=0)
    productivity = eligible_pieces.sum(axis=0) / np.maximum(picking_s, ROUNDING_ERROR)
    free_workplaces = np.where(
        productivity > 0, assortment.workplaces - assortment.specialists, 0.0
    )

    generalists = np.zeros(len(free_workplaces))
    while True:
        unallocated = assortment.generalists - generalists.sum()
        has_room = generalists < free_workplaces - ROUNDING_ERROR
        if unallocated <= ROUNDING_ERROR or not has_room.any():
            return generalists
        shares = unallocated * np.where(has_room, productivity, 0.0) / productivity[has_room].sum()
        generalists = np.minimum(generalists + shares, free_workplaces)


def base_level(
    assortment: Assortment, work_s: Floats, makespan_s: float, solver: str | None = None
) -> Staffing:
    """The least manpower that does the work in time, counted in people and not in shares."""
    devices = range(len(work_s))
    needed_rates = (work_s / max(makespan_s, 1e-12) * (1 - ROUNDING_ERROR)).tolist()
    model = pyo.ConcreteModel()
    model.specialists = pyo.Var(devices, bounds=lambda _, i: (0, int(assortment.specialists[i])))
    model.generalists = pyo.Var(devices, domain=pyo.NonNegativeReals)
    all_specialists = sum(model.specialists.values())
    all_generalists = sum(model.generalists.values())

    # (5) and (6)
    model.generalists_available = pyo.Constraint(expr=all_generalists <= assortment.generalists)
    model.workplaces = pyo.ConstraintList()
    model.work_done = pyo.ConstraintList()  # (11b)
    for i in devices:
        people = model.specialists[i] + model.generalists[i]
        rate = model.specialists[i] + assortment.efficiency * model.generalists[i]
        model.workplaces.add(people <= int(assortment.workplaces[i]))
        model.work_done.add(rate >= needed_rates[i])
    model.manpower = pyo.Objective(expr=all_specialists + GENERALIST_COST * all_generalists)  # (12)

    minimise(model, Budget(), solver)
    specialists = np.array([model.specialists[i].value for i in devices])
    generalists = np.array([model.generalists[i].value for i in devices])
    return Staffing(specialists.clip(0), generalists.clip(0))
