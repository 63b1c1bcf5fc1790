"""Solve a Pyomo model within a budget.

Importing this takes a second, so methods do it only when they need it.
"""

import logging
import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs
from pyomo.contrib.solver.common.factory import SolverFactory

from pickwise.optimize.budget import Budget
from pickwise.optimize.highs import interruptible
from pickwise.warehouse.errors import Fault, InputError

SHORTEST_LIMIT_S = 0.1
MOST_NODES = 2**31 - 1
HIGHS_FEASIBLE = 2  # as a primal solution's status
SOLVERS_INFINITY = 1e19  # a bound of this size is none
CHOSEN_ABOVE = 0.5
INFEASIBLE_ENDINGS = ("infeasible", "provenInfeasible", "infeasibleOrUnbounded")

logging.getLogger("pyomo").setLevel(logging.ERROR)  # it warns of every solve that a time limit ends


@dataclass(frozen=True)
class Outcome:
    """What a solver found. If there is a `value`, the model's variables hold that solution."""

    value: float | None
    bound: float | None
    infeasible: bool


def minimise(
    model: pyo.ConcreteModel,
    budget: Budget,
    solver: str | None = None,
    *,
    gap: float = 0.0,
    target: float | None = None,
    nodes: int | None = None,
    warm: bool = False,
) -> Outcome:
    """Solve the model to a relative `gap`, by HiGHS unless another `solver` is named.

    Only HiGHS heeds the rest: it stops at a `target` value or after that many `nodes`, and with
    `warm` it starts from the variables' values.
    """
    if solver not in (None, "highs"):
        return _solve_by_other(model, budget, solver, gap)
    highs = Highs()
    highs.config.load_solution = False
    highs.config.mip_gap = gap
    highs.config.warmstart = warm
    if target is not None:
        highs.highs_options["objective_target"] = target
    if nodes is not None:
        highs.highs_options["mip_max_nodes"] = min(nodes, MOST_NODES)
    return _solve_by_highs(model, budget, highs)


def is_chosen(variable: pyo.Var) -> bool:
    """Whether a binary variable is 1 in the solution, within the solver's tolerance."""
    return bool(variable.value > CHOSEN_ABOVE)


def _solve_by_highs(model: pyo.ConcreteModel, budget: Budget, highs: Highs) -> Outcome:
    highs.set_instance(model)
    highs.config.time_limit = _time_limit_s(budget)
    engine = highs._solver_model
    with interruptible(engine, budget):
        result = highs.solve(model)

    info = engine.getInfo()
    if info.primal_solution_status != HIGHS_FEASIBLE:
        return _outcome(result, None, result.best_objective_bound)
    # Pyomo does not load a solution that a target or an interrupt ended with.
    values = engine.getSolution().col_value
    for key, column in highs._pyomo_var_to_solver_var_map.items():
        variable, *_ = highs._vars[key]
        variable.set_value(values[column], skip_validation=True)
    return _outcome(result, info.objective_function_value, result.best_objective_bound)


def _solve_by_other(
    model: pyo.ConcreteModel, budget: Budget, name: str | None, gap: float
) -> Outcome:
    solver = SolverFactory(name) if name in SolverFactory else None
    if solver is None or not solver.available():
        remedy = f"Install it, or choose among {', '.join(sorted(SolverFactory))}."
        raise InputError(Fault(f"the solver {name!r} is not available", remedy))
    limits = {"time_limit": _time_limit_s(budget)}
    if "rel_gap" in solver.config:
        limits["rel_gap"] = gap
    result = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **limits
    )
    if result.incumbent_objective is not None:
        result.solution_loader.load_vars()
    return _outcome(result, result.incumbent_objective, result.objective_bound)


def _outcome(result: Any, value: float | None, bound: float | None) -> Outcome:
    has_bound = bound is not None and abs(bound) < SOLVERS_INFINITY
    infeasible = result.termination_condition.name in INFEASIBLE_ENDINGS
    return Outcome(value, bound if has_bound else None, infeasible)


def _time_limit_s(budget: Budget) -> float | None:
    return None if math.isinf(budget.left_s) else max(budget.left_s, SHORTEST_LIMIT_S)
