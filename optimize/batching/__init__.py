"""Plan a day: which orders travel together, by which route and with whom.

    problem = Problem.of(site, model, PlanRules(max_orders=3))
    result = solve(problem)
    result.score.batches

`picks` and `prepare` turn a site into a `problem`. One of the `methods` proposes a plan: by default
`anneal`, or else one of those in `published`, `exact` or `construct`. `score` then checks and times
that plan on its own.
"""

from pickwise.optimize.batching.interface import Problem, solve
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.rules import PlanRules

__all__ = ["PlanRules", "Problem", "Result", "solve"]
