"""Solve one of the three models, with as many batches for each picker as can help."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.construct.crew import usual_crew
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.exact.work_bound import least_batch_times_s
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.models import (
    Formulation,
    build_model,
    formulation_of,
)
from pickwise.optimize.batching.published.pretolani.solution import plan_of
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import Fault, InputError

MOST_VARIABLES = 250_000
RELAXATION_SHARE = 0.5  # of the budget
ROUNDING_S = 1e-6


def plan_by_model(problem: Problem, budget: Budget) -> Proposal:
    """An optimal plan. If the budget ends first, the best plan and bound so far."""
    rules = problem.rules
    shifts_s = usual_crew(problem, router_of(problem)).end_s
    if rules.method == "m" and problem.lines["point"].nunique() ** 2 > MOST_VARIABLES:
        raise _too_large(problem)  # before its graph is built
    formulation = formulation_of(problem)
    variables_per_turn = (len(problem.orders) + formulation.tour_variables) * len(shifts_s)
    most_turns = min(MOST_VARIABLES // variables_per_turn, problem.most_batches)
    fewest_turns = _first_batch_count(problem, len(shifts_s))
    if fewest_turns > most_turns:
        raise _too_large(problem)

    relaxation_s = None
    if rules.relaxation:
        model = build_model(problem, formulation, shifts_s, fewest_turns)
        relaxation_s = _relaxation_s(model, budget.part(RELAXATION_SHARE), rules.solver)
    batch_counts = range(fewest_turns, most_turns + 1)
    proposal = _solve_with_more_batches(problem, formulation, shifts_s, batch_counts, budget)
    return replace(proposal, relaxation=relaxation_s)


def _first_batch_count(problem: Problem, picker_count: int) -> int:
    """For each picker: `max_batches`, or else one more than an even share of first fit's."""
    if problem.rules.max_batches:
        return problem.most_batches
    return min(math.ceil(len(first_fit(problem)) / picker_count) + 1, problem.most_batches)


def _solve_with_more_batches(
    problem: Problem,
    formulation: Formulation,
    shifts_s: Floats,
    batch_counts: range,
    budget: Budget,
) -> Proposal:
    """The models fix each picker's number of batches, so raise it while more could do better."""
    best_plan: Plan = []
    best_s = math.inf
    bound_s = 0.0
    for batches_each in batch_counts:
        model = build_model(problem, formulation, shifts_s, batches_each)
        outcome = minimise(model, budget, problem.rules.solver, nodes=budget.iterations)
        value_s = math.inf if outcome.value is None else outcome.value
        if value_s < best_s:
            best_plan = plan_of(problem, model, formulation.stop_graph)
            best_s = value_s

        with_these_s = math.inf if outcome.infeasible else max(outcome.bound or 0.0, 0.0)
        with_more_s = _bound_with_more_s(problem, batches_each, shifts_s)
        bound_s = max(bound_s, min(with_these_s, with_more_s))
        is_solved = value_s <= with_these_s + ROUNDING_S
        if with_more_s >= with_these_s or not is_solved or not budget.left_s:
            break
    if bound_s == math.inf:
        return Proposal(best_plan, proved_infeasible=True)
    return Proposal(best_plan, lower_bound=bound_s)


def _bound_with_more_s(problem: Problem, batches_each: int, shifts_s: Floats) -> float:
    """A bound on the plans in which someone has more batches. Infinite if there are none."""
    if batches_each == problem.most_batches:
        return math.inf
    least_s = float(np.sort(least_batch_times_s(problem))[: batches_each + 1].sum())
    return least_s if least_s <= shifts_s.max() else math.inf


def _relaxation_s(model: pyo.ConcreteModel, budget: Budget, solver: str | None) -> float | None:
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    outcome = minimise(model, budget, solver)
    return outcome.value if outcome.bound is not None else None


def _too_large(problem: Problem) -> InputError:
    text = f"for this wave {problem.rules.method} would have over {MOST_VARIABLES:,} variables"
    return InputError(Fault(text, "Use --method search, or plan fewer orders."))
