"""Solve a Pyomo model within a budget. Importing this takes a second, so methods do it only when they need it."""

import logging
import math
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs
from pyomo.contrib.solver.common.factory import SolverFactory

from pickwise.optimize.budget import Budget
from pickwise.optimize.highs import interruptible
from pickwise.warehouse.errors import Fault, InputError

SHORTEST_S = 0.1
logging.getLogger("pyomo").setLevel(logging.ERROR)  # it warns of every solve that a time limit ends


@dataclass(frozen=True)
class Outcome:
    """If there is a `value`, the model's variables hold the solution."""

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
    """Stop at a relative gap. HiGHS also stops at a `target` value or after `nodes`, and can start from the values."""
    if solver in (None, "highs"):
        engine = Highs()
        engine.config.load_solution, engine.config.mip_gap, engine.config.warmstart = (
            False,
            gap,
            warm,
        )
        options = {"objective_target": target, "mip_max_nodes": nodes and min(nodes, 2**31 - 1)}
        engine.highs_options = {name: value for name, value in options.items() if value is not None}
        engine.set_instance(model)
        engine.config.time_limit = _seconds(budget)
        with interruptible(engine._solver_model, budget):
            result = engine.solve(model)
        info = engine._solver_model.getInfo()
        value = info.objective_function_value if info.primal_solution_status == 2 else None
        # Pyomo does not load a solution that a target or an interrupt ended with
        if value is not None:
            found = engine._solver_model.getSolution().col_value
            for key, column in engine._pyomo_var_to_solver_var_map.items():
                engine._vars[key][0].set_value(found[column], skip_validation=True)
        bound = result.best_objective_bound
    else:
        if solver not in SolverFactory or not (engine := SolverFactory(solver)).available():
            remedy = f"Install it, or choose among {', '.join(sorted(SolverFactory))}."
            raise InputError(Fault(f"the solver {solver!r} is not available", remedy))
        limits = {"time_limit": _seconds(budget)} | (
            {"rel_gap": gap} if "rel_gap" in engine.config else {}
        )
        result = engine.solve(
            model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **limits
        )
        value, bound = result.incumbent_objective, result.objective_bound
        if value is not None:
            result.solution_loader.load_vars()
    infeasible = result.termination_condition.name in (
        "infeasible",
        "provenInfeasible",
        "infeasibleOrUnbounded",
    )
    usable = bound is not None and math.isfinite(bound) and abs(bound) < 1e19
    return Outcome(value, bound if usable else None, infeasible)


def _seconds(budget: Budget) -> float | None:
    return None if math.isinf(budget.left_s) else max(budget.left_s, SHORTEST_S)
