"""Plan a day: which orders travel together, by which route and with whom.

result = solve(Problem.of(site, model, PlanRules(max_orders=3)))
"""

from pickwise.optimize.batching.interface import Problem, solve
from pickwise.optimize.batching.rules import PlanRules

__all__ = ["PlanRules", "Problem", "solve"]
