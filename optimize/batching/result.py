"""What `solve` returns."""

from dataclasses import dataclass

from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import Score
from pickwise.optimize.solving import Status


@dataclass(frozen=True, eq=False)
class Result:
    """Without a feasible plan, `plan` is the closest one, and its `score` says what is missing.

    `plan` and `score` number the orders as `problem` does. That is the problem given, unless orders were split freely.
    """

    status: Status
    problem: Problem
    plan: Plan
    score: Score
    baseline: Score
    lower_bound: float | None
    seconds: float
    notices: tuple[str, ...]
    relaxation: float | None = None
    unruled_s: float | None = None  # the total time found without the rules on even work
