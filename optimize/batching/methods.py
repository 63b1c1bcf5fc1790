"""Run a method, and have the scorer judge its plan beside what the site does today."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pickwise.optimize.batching.anneal.totals.search import search
from pickwise.optimize.batching.anneal.totals.warm_up import warm_up
from pickwise.optimize.batching.clock_methods import (
    search_by_the_clock,
    today_by_the_clock,
    wave_by_wave,
)
from pickwise.optimize.batching.exact import subsets
from pickwise.optimize.batching.exact.floor_bound import least_work_s
from pickwise.optimize.batching.free_split import split_freely
from pickwise.optimize.batching.makespan import earliest
from pickwise.optimize.batching.options import unhonoured
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.matusiak.variants import published, today
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.score import Score, score
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import Status


def solve(problem: Problem, budget: Budget | None = None) -> Result:
    """Plan by the method in the problem's rules. The budget defaults to theirs; its clock starts after compiling."""
    rules = problem.rules
    budget = budget or Budget(rules.time_limit, rules.iterations)
    if rules.split_orders == "freely" and rules.method == "search":
        return split_freely(_solve_as_cut, problem, budget)
    return _solve_as_cut(problem, budget)


def _solve_as_cut(problem: Problem, budget: Budget) -> Result:
    rules = problem.rules
    method, as_today = _method(problem), today_by_the_clock if problem.clock else today
    _warm_up(problem, method)
    budget.restart()
    usual = as_today(problem).plan
    baseline = score(problem, usual)
    proposal = Proposal(usual) if method is as_today else method(problem, budget)
    plan: Plan = sorted(
        proposal.plan, key=lambda batch: (batch.picker, 0 if problem.clock else batch.orders.min())
    )
    scored = score(problem, plan) if plan else baseline
    notices = [*problem.notices, *unhonoured(problem), *proposal.notices]
    if not plan or (rules.method in ("search", "exact") and _loses_to(baseline, scored, problem)):
        plan, scored = usual, baseline
        if baseline.feasible:
            notices.append(
                "The method found nothing better in its time, so this is the first-fit plan."
            )
    if budget.interrupt.is_set():
        notices.append("Stopped early; this is the best plan so far.")
    if problem.presets and proposal.lower_bound is not None:
        presets = " and the ".join(problem.presets)
        notices.append(
            f"No bound or proof is given: the {presets} were chosen first, and others might do better."
        )
        proposal = replace(proposal, lower_bound=None, relaxation=None)
    return Result(
        status=_status(problem, proposal, scored),
        problem=problem,
        plan=plan,
        score=scored,
        baseline=baseline,
        lower_bound=proposal.lower_bound,
        seconds=budget.elapsed_s,
        notices=tuple(notices),
        relaxation=proposal.relaxation,
        unruled_s=proposal.unruled_s,
    )


def _loses_to(baseline: Score, scored: Score, problem: Problem) -> bool:
    """Aisle-by-aisle routes can have lower forecasts than the shortest ones, and must not win by that alone."""
    if problem.model and problem.rules.routing == "best":
        return (*baseline.overruns, baseline.delays_s.sum()) < (
            *scored.overruns,
            scored.delays_s.sum(),
        )
    # the scorer does not weigh those as the search does
    if problem.rules.service_level or problem.evens_work:
        return baseline.overruns < scored.overruns
    ours, theirs = (
        np.round(each.rank(problem.rules.objective), 5).tolist() for each in (scored, baseline)
    )
    return bool(theirs < ours)


def _method(problem: Problem) -> Callable[[Problem, Budget], Proposal]:
    method, makespan = problem.rules.method, problem.rules.objective == "makespan"
    if problem.clock:
        own = {"search": search_by_the_clock, "first-fit": today_by_the_clock}.get(method)
        return own or partial(wave_by_wave, _untimed)
    if method in ("m", "m1", "m2"):
        # Pyomo takes a second to import
        from pickwise.optimize.batching.published.pretolani.models import by_model

        return by_model
    if method == "exact" and makespan and subsets.within_reach(problem):
        return subsets.by_subsets
    if method == "exact":
        from pickwise.optimize.batching.exact.partitioning_model import exact

        return exact
    return {"search": earliest if makespan else search, "first-fit": today}.get(method, published)


def _untimed(wave: Problem, budget: Budget) -> Proposal:
    return _method(wave)(wave, budget)


def _warm_up(problem: Problem, method: Callable[[Problem, Budget], Proposal]) -> None:
    """Load or compile the kernels, by planning a few of the orders."""
    few = problem.only(np.arange(min(len(problem.orders), 4)))
    few = replace(few, rules=few.rules.model_copy(update={"workers": 1}))
    if problem.rules.method == "search" and not problem.clock:
        warm_up(few)
    if method is earliest:
        search(few, Budget(iterations=50))
    (today if problem.rules.method in ("m", "m1", "m2") else method)(few, Budget(iterations=50))


def _status(problem: Problem, proposal: Proposal, scored: Score) -> Status:
    if not scored.feasible and problem.presets:
        return "no_solution"
    if not scored.feasible:
        shifts_s = problem.shifts_s
        too_few = shifts_s is not None and (
            least_work_s(problem) > shifts_s.sum() + 1e-3
            or problem.fewest_batches > len(shifts_s) * problem.most_batches
        )
        return "infeasible" if proposal.proved_infeasible or too_few else "no_solution"
    bound, value = proposal.lower_bound, scored.value(problem.rules.objective)
    return "optimal" if bound is not None and value <= bound * (1 + 1e-7) + 1e-6 else "feasible"
