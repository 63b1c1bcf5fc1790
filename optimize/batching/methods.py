"""Run a method, and have the scorer judge its plan beside what the site does today."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pickwise.optimize.batching.paper.variants import published, today
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem import Problem
from pickwise.optimize.batching.score import Score, score
from pickwise.optimize.batching.search.run import search
from pickwise.optimize.batching.search.warm_up import warm_up
from pickwise.optimize.budget import Budget

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


@dataclass(frozen=True, eq=False)
class Result:
    """Without a feasible plan, `plan` is the one with least overtime, and `score.overtime_s` is what is missing."""

    status: Status
    plan: Plan
    score: Score
    baseline: Score
    lower_bound: float | None
    seconds: float
    notices: tuple[str, ...]


def solve(problem: Problem, budget: Budget | None = None) -> Result:
    """Plan by the method in the problem's rules. The budget defaults to theirs; its clock starts after compiling."""
    rules = problem.rules
    budget = budget or Budget(rules.time_limit, rules.iterations)
    method = _method(problem)
    _warm_up(problem, method)
    budget.restart()
    usual = today(problem).plan
    baseline = score(problem, usual)
    proposal = Proposal(usual) if method is today else method(problem, budget)
    plan: Plan = sorted(proposal.plan, key=lambda batch: (batch.picker, batch.orders.min()))
    scored, notices = score(problem, plan) if plan else baseline, [*problem.notices, *proposal.notices]
    if not plan or (rules.method in ("search", "exact") and _loses_to(baseline, scored, problem)):
        plan, scored = usual, baseline
        if not baseline.overtime_s:
            notices.append("The method found nothing better in its time, so this is the first-fit plan.")
    if budget.interrupt.is_set():
        notices.append("Stopped early; this is the best plan so far.")
    status = _status(problem, proposal, scored)
    return Result(status, plan, scored, baseline, proposal.lower_bound, budget.elapsed_s, tuple(notices))


def _loses_to(baseline: Score, scored: Score, problem: Problem) -> bool:
    """Aisle-by-aisle routes can have lower forecasts than the shortest ones, and must not win by that alone."""
    if problem.model and problem.rules.routing == "best":
        return baseline.overtime_s < scored.overtime_s
    ours, theirs = (np.round(each.rank(problem.rules.objective), 5).tolist() for each in (scored, baseline))
    return bool(theirs < ours)


def _method(problem: Problem) -> Callable[[Problem, Budget], Proposal]:
    if problem.rules.method == "exact":
        from pickwise.optimize.batching.paper.exact import exact  # Pyomo takes a second to import

        return exact
    return {"search": search, "first-fit": today}.get(problem.rules.method, published)


def _warm_up(problem: Problem, method: Callable[[Problem, Budget], Proposal]) -> None:
    """Load or compile the kernels, by planning a few of the orders."""
    few = problem.only(np.arange(min(len(problem.orders), 4)))
    if method is search:
        warm_up(few)
    method(replace(few, rules=few.rules.model_copy(update={"workers": 1})), Budget(iterations=50))


def _status(problem: Problem, proposal: Proposal, scored: Score) -> Status:
    if scored.overtime_s > 0:
        assert problem.shifts_s is not None
        return (
            "infeasible"
            if proposal.proved_infeasible or least_work_s(problem) > problem.shifts_s.sum() + 1e-3
            else "no_solution"
        )
    bound, value = proposal.lower_bound, scored.value(problem.rules.objective)
    return "optimal" if bound is not None and value <= bound * (1 + 1e-7) + 1e-6 else "feasible"


def least_work_s(problem: Problem) -> float:
    """A lower bound on any plan's total time.

    With no model, a tour is at least as long as each of its orders' farthest round trip, and so as their mean weighted
    by the share of the cart that each takes. A learned time has no such bound, as it can fall when a batch grows.
    """
    rules, floor, points = problem.rules, problem.floor, problem.lines["point"].to_numpy()
    setups_s = problem.fewest_batches * rules.setup_s
    if problem.model:
        return setups_s
    round_trip_m = np.zeros(len(problem.orders))
    np.maximum.at(
        round_trip_m,
        problem.lines["order"],
        floor.distance_m(floor.depot, points) + floor.distance_m(points, floor.depot),
    )
    least_m = max((round_trip_m @ (problem.loads / problem.limits)).max(), round_trip_m.max())
    return float(setups_s + len(points) * rules.pick_s_per_line + least_m / rules.speed_m_s)
