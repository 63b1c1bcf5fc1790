"""Give each truck's orders a time slot, so that every zone's work is even over the day.

    problem = Problem.of(site, BalanceRules(slots=16))
    result = solve(problem)
    result.score.schedule

`anneal` holds the default method, and `published` those of the literature. Each proposes a
schedule, which `score` then checks and measures on its own.
"""

from pickwise.optimize.balancing.methods import solve
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.result import Result
from pickwise.optimize.balancing.rules import BalanceRules

__all__ = ["BalanceRules", "Problem", "Result", "solve"]
