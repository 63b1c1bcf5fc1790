"""A lower bound on the makespan, for methods whose own staffing rows prove nothing about it."""

from dataclasses import replace

from pickwise.optimize.assignment.decomposition.relaxation import relax
from pickwise.optimize.assignment.decomposition.staffing_model import exact_staffing_model
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.budget import Budget


def makespan_bound_s(problem: Problem, budget: Budget) -> float:
    """The Lagrangian bound of the exact model. Raises `Infeasible` if there is no placement."""
    # The second objective, least manpower, would take time and change no bound.
    makespan_only = replace(exact_staffing_model(problem.assortment), manpower_s={})
    return relax(problem, makespan_only, budget).bound
