"""The quadratic model of Gössinger, Pishchulov and Dobos, which staffs and assigns at once."""

import pyomo.environ as pyo

from pickwise.optimize.assignment.bound import makespan_bound_s
from pickwise.optimize.assignment.decomposition.linear_form import Form, article_side
from pickwise.optimize.assignment.decomposition.search import NO_WHOLE_PLACEMENT
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Infeasible, Proposal
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise

DEFAULT_SOLVER = "scip_direct"  # HiGHS takes no quadratic constraints


def miqcp(problem: Problem, budget: Budget) -> Proposal:
    """Hand the whole model to a solver. Raises `Infeasible` if it has no solution."""
    rules = problem.rules
    form = article_side(problem)
    _add_staffing(form)
    outcome = minimise(form.model, budget, rules.solver or DEFAULT_SOLVER, gap=0.99 * rules.gap)
    if outcome.infeasible:
        # The solver does not say what is lacking, but the decomposition can.
        bound_s = makespan_bound_s(problem, budget)
        if bound_s > rules.peak_s:
            return Proposal(None, bound_s)
        raise Infeasible(f"{NO_WHOLE_PLACEMENT} A longer assign.peak_s may do as well.")
    if outcome.value is None:
        return Proposal(None, outcome.bound)
    return Proposal(form.placement(), outcome.bound)


def _add_staffing(form: Form) -> None:
    """Add each device's time d and staffing shares s. Labels such as MA2 are the paper's."""
    model = form.model
    assortment = form.problem.assortment
    devices = range(form.problem.device_count)
    model.makespan_s = pyo.Var(domain=pyo.NonNegativeReals)
    model.busy_s = pyo.Var(devices, bounds=(0, form.problem.rules.peak_s))  # ADA1a
    model.specialist_share = pyo.Var(devices, bounds=(0, 1))  # MA1b
    model.generalist_share = pyo.Var(devices, bounds=(0, 1))

    pool_used = sum(model.generalist_share.values())
    model.generalists_available = pyo.Constraint(expr=pool_used <= 1)  # MA1a
    model.workplaces = pyo.ConstraintList()  # MA2
    model.work_done = pyo.ConstraintList()  # ADAMA1
    model.done_by_the_end = pyo.ConstraintList()  # LC1
    for i in devices:
        model.done_by_the_end.add(model.busy_s[i] <= model.makespan_s)
        own_specialists = assortment.specialists[i].item()
        if not own_specialists and not assortment.generalists:
            continue
        specialists = own_specialists * model.specialist_share[i]
        generalists = assortment.generalists * model.generalist_share[i]
        rate = specialists + assortment.efficiency * generalists
        model.workplaces.add(specialists + generalists <= assortment.workplaces[i].item())
        model.work_done.add(form.work_s[i] <= rate * model.busy_s[i])
    model.objective = pyo.Objective(expr=model.makespan_s)
