"""What `solve` returns."""

from dataclasses import dataclass

from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import Score
from pickwise.optimize.solving import Status


@dataclass(frozen=True, eq=False)
class LeftOver:
    """The orders that the crew cannot do, and what it would take to pick them too."""

    problem: Problem  # of only those orders
    reason: str
    work_s: float  # for average pickers, with any allowance for pauses
    pickers: int  # who have shifts of `shift_s`
    shift_s: float


@dataclass(frozen=True, eq=False)
class Result:
    """A plan, its score, and the score of what a site does today.

    Attributes:
        problem: The one whose orders `plan` and `score` refer to. It is the problem that was
            given, unless orders were split freely or left over.
        plan: If no feasible plan was found, the closest one. Its score says what is missing.
        baseline: The score of first-fit batches for the first free picker.
        lower_bound: No plan has a lower objective. None if nothing was proved.
        seconds: How long the method ran.
        relaxation: The value of the linear relaxation of model M, M1 or M2, if it was asked for.
        without_even_work_s: The total time found without the rules on even work, if any.
        left_over: With `when_short: leave`, the orders that did not fit. They are among what
            `problem` has as unplanned, unless no order fits and so there is no feasible plan.
        conflict: With no feasible plan under the floor's rules, the smallest set of rules for which
            none was found.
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
    without_even_work_s: float | None = None
    left_over: LeftOver | None = None
    conflict: tuple[str, ...] = ()
