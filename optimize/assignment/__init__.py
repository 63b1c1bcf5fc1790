"""Decide which articles and people go to which picking device, so that the peak ends soonest.

    problem = Problem.of(site, AssignRules(generalists=4))
    result = solve(problem)
    result.score.assignment

`decomposition` holds the default method, and `published` those of the literature. Each proposes
a placement, which `score` then checks and times on its own.
"""

from pickwise.optimize.assignment.methods import solve
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.result import Result
from pickwise.optimize.assignment.rules import AssignRules

__all__ = ["AssignRules", "Problem", "Result", "solve"]
