"""The quadratic model of Gössinger, Pishchulov and Dobos, as published."""

import pyomo.environ as pyo

from pickwise.optimize.assignment.decomposition import NO_WHOLE_PLACEMENT, proved_bound
from pickwise.optimize.assignment.linear_form import Form, article_side
from pickwise.optimize.assignment.problem import Problem, Proposal
from pickwise.optimize.assignment.relaxation import Impossible
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.errors import Fault, InputError

MOST_PAIRS = 100_000


def miqcp(problem: Problem, budget: Budget) -> Proposal:
    rules = problem.rules
    if (problem.assortment.per_slot > 0).sum() > MOST_PAIRS:
        problem_text = f"there are over {MOST_PAIRS:,} pairs of article and device, too many for the quadratic model"
        raise InputError(Fault(problem_text, "Use --method exact."))
    form = article_side(problem)
    _add_staffing(form, problem.assortment, rules.peak_s)
    outcome = minimise(form.model, budget, rules.solver or "scip_direct", gap=0.99 * rules.gap)
    if outcome.infeasible:  # the decomposition can say what is lacking
        if (bound := proved_bound(problem, budget)) > rules.peak_s:
            return Proposal(None, bound)
        raise Impossible(f"{NO_WHOLE_PLACEMENT} A longer assign.peak_s may do as well.")
    return Proposal(None if outcome.value is None else form.placement(), outcome.bound)


def _add_staffing(form: Form, assortment: Assortment, peak_s: float) -> None:
    model, devices = form.model, range(len(form.work_s))
    own, places, pool = (
        assortment.specialists.tolist(),
        assortment.workplaces.tolist(),
        assortment.generalists,
    )
    model.makespan_s = pyo.Var(domain=pyo.NonNegativeReals)
    model.busy_s = pyo.Var(devices, bounds=(0, peak_s))  # ADA1a
    model.specialist_share = pyo.Var(devices, bounds=(0, 1))  # MA1b
    model.generalist_share = pyo.Var(devices, bounds=(0, 1))
    specialists = [own[i] * model.specialist_share[i] for i in devices]
    generalists = [pool * model.generalist_share[i] for i in devices]
    # MA1a
    model.generalists_available = pyo.Constraint(expr=sum(model.generalist_share.values()) <= 1)
    model.workplaces, model.work_done, model.done_by_the_end = (
        pyo.ConstraintList() for _ in range(3)
    )
    for i in devices:
        model.done_by_the_end.add(model.busy_s[i] <= model.makespan_s)  # LC1
        if own[i] or pool:
            model.workplaces.add(specialists[i] + generalists[i] <= places[i])  # MA2
            rate = specialists[i] + assortment.efficiency * generalists[i]
            model.work_done.add(form.work_s[i] <= rate * model.busy_s[i])  # ADAMA1
    model.makespan = pyo.Objective(expr=model.makespan_s)
