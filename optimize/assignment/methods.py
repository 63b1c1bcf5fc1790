"""Run a method, and have the scorer judge its answer."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pickwise.models.metamodel import Metamodel
from pickwise.optimize.assignment.exact import exact
from pickwise.optimize.assignment.mccormick import mccormick
from pickwise.optimize.assignment.pricing import priced
from pickwise.optimize.assignment.problem import Placement, Problem, Proposal
from pickwise.optimize.assignment.relaxation import Impossible
from pickwise.optimize.assignment.rules import Method
from pickwise.optimize.assignment.score import Score, score
from pickwise.optimize.assignment.staffing import best_staffing, work_s
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import Status, relative_gap
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.errors import some_of

OUT_OF_TIME = (
    "No assignment was found in the time allowed. Raise the time limit, or use --method exact."
)


@dataclass(frozen=True, eq=False)
class Result:
    """With no feasible assignment there is no `score`, and `failure` says why and what would mend it."""

    status: Status
    method: Method
    score: Score | None
    lower_bound: float | None
    seconds: float
    failure: str | None = None
    notices: tuple[str, ...] = ()
    figures: dict[str, Any] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        if self.score is None or self.lower_bound is None:
            return None
        return relative_gap(self.score.makespan_s, self.lower_bound)


def solve(
    problem: Problem, budget: Budget | None = None, metamodel: Metamodel | None = None
) -> Result:
    """Assign by the method in the problem's rules. The budget defaults to theirs; its clock starts after compiling."""
    rules = problem.rules
    budget = budget or Budget(rules.time_limit, rules.iterations)
    method = rules.method or ("mccormick" if metamodel else "exact")
    priced(problem, np.zeros(2 * len(problem.assortment.devices) + 1), np.arange(0))
    budget.restart()
    result = _judged(problem, method, budget, metamodel)
    if method == "mccormick" and rules.fallback_gap is not None and result.status != "infeasible":
        result = _or_exact(problem, result, rules.fallback_gap, budget)
    if result.score and rules.max_moves is not None:
        free = _judged(replace(problem.under(max_moves=None), current=None), "exact", budget)
        least_s = min(each.score.makespan_s for each in (free, result) if each.score)
        result = replace(result, figures=result.figures | {"unrestricted_makespan_s": least_s})
    stopped = ("Stopped early; this is the best assignment so far.",) * bool(
        budget.interrupt.is_set() and result.score
    )
    return replace(
        result,
        notices=problem.assortment.notices + result.notices + stopped,
        seconds=budget.elapsed_s,
    )


def _or_exact(problem: Problem, first: Result, tolerance: float, budget: Budget) -> Result:
    if first.gap is not None and first.gap <= tolerance:
        return first
    second = _judged(problem, "exact", budget)
    if first.score and (not second.score or first.score.makespan_s < second.score.makespan_s):
        return first
    reason = (
        "found no assignment"
        if first.gap is None
        else f"ended {first.gap:.2%} above the lower bound"
    )
    notice = f"mccormick {reason}, and assign.fallback_gap is {tolerance:.2%}, so this is the result of exact."
    figures = {"fell_back": True, "mccormick_gap": first.gap}
    return replace(second, notices=(*first.notices, notice), figures=figures)


def _judged(
    problem: Problem, method: Method, budget: Budget, metamodel: Metamodel | None = None
) -> Result:
    assortment, rules = problem.assortment, problem.rules
    try:
        proposal = _propose(problem, method, budget, metamodel)
    except Impossible as obstacle:
        return Result("infeasible", method, None, None, budget.elapsed_s, str(obstacle))
    bound, scored = proposal.lower_bound, None
    if proposal.placement is not None:
        staffing = proposal.staffing or best_staffing(
            assortment, work_s(assortment, proposal.placement)
        )
        scored = score(problem, proposal.placement, staffing)
        if bound is not None and np.isclose(bound, scored.makespan_s, 1e-6):
            bound = min(bound, scored.makespan_s)
    result = Result(
        "feasible",
        method,
        scored,
        bound,
        budget.elapsed_s,
        None,
        proposal.notices,
        proposal.figures or {},
    )
    if scored and scored.makespan_s <= rules.peak_s * (1 + 1e-7):
        return (
            replace(result, status="optimal")
            if result.gap is not None and result.gap <= rules.gap + 1e-6
            else result
        )
    remedy = "Lengthen assign.peak_s, or add people or slots."
    if bound is not None and bound > rules.peak_s:
        failure = f"The peak period is too short: the work takes at least {bound:,.0f} s, {bound - rules.peak_s:,.0f} s "
        failure += f"more than its {rules.peak_s:,.0f} s. {remedy}"
        return replace(result, status="infeasible", score=None, failure=failure)
    late = (
        f"The best assignment found takes {scored.makespan_s:,.1f} s, past the peak period. {remedy}"
        if scored
        else ""
    )
    return replace(result, status="no_solution", score=None, failure=late or OUT_OF_TIME)


def _propose(
    problem: Problem, method: Method, budget: Budget, metamodel: Metamodel | None
) -> Proposal:
    shape = problem.assortment.per_slot.shape
    if not shape[0]:
        return Proposal(Placement(np.zeros(shape), np.zeros(shape, np.int64)), 0.0)
    if homeless := _homeless(problem.assortment):
        raise Impossible(homeless)
    if method == "sequential":
        from pickwise.optimize.assignment.sequential import sequential  # brings Pyomo

        return sequential(problem, budget)
    if method == "miqcp":
        from pickwise.optimize.assignment.miqcp import miqcp

        return miqcp(problem, budget)
    return (
        mccormick(problem, budget, metamodel) if method == "mccormick" else exact(problem, budget)
    )


def _homeless(assortment: Assortment) -> str:
    """The articles that no device can take, by the first reason."""
    eligible = ~np.isnan(assortment.pick_s)
    fits = assortment.articles[["size"]].to_numpy() <= assortment.devices[
        "slot_length"
    ].to_numpy() * (1 + 1e-9)
    reasons = {
        "no device is eligible for {}. Give their times in handling, or the device's own in devices.": eligible,
        "no slot is long enough for {}. Check the units of size and slot_length.": eligible & fits,
        "the devices for {} have no slots, workplaces or people. Add some.": assortment.per_slot
        > 0,
    }
    lines, named = [], np.zeros(len(fits), bool)
    for reason, possible in reasons.items():
        if (lacking := ~possible.any(axis=1) & ~named).any():
            lines.append(
                "Some articles fit no device: "
                + reason.format(some_of(assortment.articles.index[lacking], 10))
            )
        named |= lacking
    return "\n".join(lines)
