"""What `solve` returns, and how a method's proposal gets its status."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.rules import Method
from pickwise.optimize.assignment.score import Score, score
from pickwise.optimize.assignment.solution import Figures, Proposal
from pickwise.optimize.assignment.staffing import best_staffing, whole_people
from pickwise.optimize.assignment.workload import device_work_s
from pickwise.optimize.solving import Status, relative_gap

GAP_TOLERANCE = 1e-6
PEAK_TOLERANCE = 1e-7

OUT_OF_TIME = (
    "No assignment was found in the time allowed. Raise the time limit, or use --method exact."
)
LENGTHEN_PEAK = "Lengthen assign.peak_s, or add people or slots."


@dataclass(frozen=True, eq=False)
class Result:
    """An assignment, whose tables are in `score`, and how far from optimal it can be.

    With no feasible assignment there is no `score`, and `failure` says why and what would mend it.
    """

    status: Status
    method: Method
    score: Score | None = None
    lower_bound: float | None = None  # on the makespan, in seconds
    seconds: float = 0.0  # that solving took
    failure: str | None = None
    notices: tuple[str, ...] = ()
    figures: Figures = field(default_factory=dict)
    unrestricted: "Result | None" = None  # that of `exact` with no limit on moves, if there is one

    @property
    def gap(self) -> float | None:
        """How far above the least makespan this one can be, as a share of the lower bound."""
        if self.score is None or self.lower_bound is None:
            return None
        return relative_gap(self.score.makespan_s, self.lower_bound)

    @property
    def people(self) -> pd.DataFrame | None:
        """Who is at which device when: person, kind, device, from_s, to_s."""
        if self.score is None:
            return None
        return whole_people(self.score.staffing, self.score.makespan_s)


def result_of(problem: Problem, method: Method, proposal: Proposal) -> Result:
    """Score a proposal, and hold it against the peak period and the wanted gap."""
    rules = problem.rules
    scored = _staffed_score(problem, proposal)
    result = Result("feasible", method, scored, notices=proposal.notices, figures=proposal.figures)
    result = with_bound(result, proposal.lower_bound, rules.gap)
    if scored is None or scored.makespan_s > rules.peak_s * (1 + PEAK_TOLERANCE):
        return _as_failure(result, rules.peak_s)
    return result


def with_bound(result: Result, bound: float | None, gap: float) -> Result:
    """The result with this lower bound, if it has no higher one. Within `gap` it is optimal."""
    if bound is None or bound < (result.lower_bound or -np.inf):
        return result
    if result.score and np.isclose(bound, result.score.makespan_s, rtol=GAP_TOLERANCE):
        bound = min(bound, result.score.makespan_s)  # rounding errors must not put it above
    result = replace(result, lower_bound=bound)
    is_optimal = result.gap is not None and result.gap <= gap + GAP_TOLERANCE
    return replace(result, status="optimal") if is_optimal else result


def _staffed_score(problem: Problem, proposal: Proposal) -> Score | None:
    """The score of the proposal, with the best staffing unless it brings its own."""
    if proposal.placement is None:
        return None
    staffing = proposal.staffing
    if staffing is None:
        work_s = device_work_s(problem.assortment, proposal.placement)
        staffing = best_staffing(problem.assortment, work_s)
    return score(problem, proposal.placement, staffing)


def _as_failure(result: Result, peak_s: float) -> Result:
    """Say why the result has no assignment that fits the peak period."""
    bound = result.lower_bound
    if bound is not None and bound > peak_s:
        failure = (
            f"The peak period is too short: the work takes at least {bound:,.0f} s, "
            f"{bound - peak_s:,.0f} s more than its {peak_s:,.0f} s. {LENGTHEN_PEAK}"
        )
        return replace(result, status="infeasible", score=None, failure=failure)
    if result.score is None:
        return replace(result, status="no_solution", failure=OUT_OF_TIME)
    failure = (
        f"The best assignment found takes {result.score.makespan_s:,.1f} s, "
        f"past the peak period. {LENGTHEN_PEAK}"
    )
    return replace(result, status="no_solution", score=None, failure=failure)
