"""Solve a problem: run its method, and have the scorer judge the plan beside today's practice."""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.exact.work_bound import least_work_s
from pickwise.optimize.batching.methods.conflicts import smallest_conflict
from pickwise.optimize.batching.methods.free_split import solve_with_free_splits
from pickwise.optimize.batching.methods.options import FREE_SPLIT, LEAVE
from pickwise.optimize.batching.methods.run import by_picker, run_method
from pickwise.optimize.batching.methods.search import improve
from pickwise.optimize.batching.methods.table import (
    METHODS,
    notes_on_ignored_options,
    refusal_of_floor_rules,
)
from pickwise.optimize.batching.methods.warm_up import warm_up
from pickwise.optimize.batching.methods.when_short import solve_leaving_out
from pickwise.optimize.batching.methods.with_bins import chooses_bins_again, search_with_bins
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.floor_rules import BATCH_RULES, binding
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.score import TOLERANCE, Score, score
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import Status
from pickwise.warehouse.errors import refuse

# The papers' heuristics are reported as they end. These never do worse than the baseline.
NEVER_WORSE = ("search", "exact")
COMPARED_DECIMALS = 5
OPTIMAL_WITHIN_SHARE = 1e-7
OPTIMAL_WITHIN_S = 1e-6

FELL_BACK = "The method found nothing better in its time, so this is the first-fit plan."
NOT_SPLIT = (
    "With a table of carts, licences, layers or plan.keep_together, "
    "an order is split only if no cart holds it."
)
STOPPED = "Stopped early; this is the best plan so far."


def solve_problem(problem: Problem, budget: Budget) -> Result:
    """Plan by the method in the problem's rules. The budget's clock starts after compiling."""
    method = METHODS[problem.rules.method]
    if LEAVE.is_set(problem) and LEAVE in method.honours and not problem.roster.is_open:
        warm_up(method, problem, budget)
        result = solve_leaving_out(solve_all, problem, budget)
    else:
        result = solve_all(problem, budget)
    is_explained = result.score.feasible or result.left_over
    if is_explained or problem.rules.method != "search" or not binding(problem):
        return result
    return replace(result, conflict=smallest_conflict(problem, budget))


def solve_all(problem: Problem, budget: Budget) -> Result:
    """Plan every order, however short the crew is."""
    refuse(refusal_of_floor_rules(problem))
    if binding(problem):  # they may bind only since the roster or the settings were changed
        problem = problem.with_clock()
    if not FREE_SPLIT.is_set(problem) or FREE_SPLIT not in METHODS[problem.rules.method].honours:
        return _solve_as_cut(problem, budget)
    if problem.fleet or binding(problem, BATCH_RULES):
        return _solve_as_cut(replace(problem, notices=(*problem.notices, NOT_SPLIT)), budget)
    return solve_with_free_splits(_solve_as_cut, problem, budget)


def _solve_as_cut(problem: Problem, budget: Budget) -> Result:
    """Plan the problem's orders, or parts of orders, without cutting them any further."""
    method = METHODS[problem.rules.method]
    warm_up(method, problem, budget)
    budget.restart()
    baseline_plan = todays_plan(problem)
    baseline = score(problem, baseline_plan)
    as_given = problem
    if problem.rules.method == "first-fit":
        proposal = Proposal(baseline_plan)
    elif chooses_bins_again(problem):
        problem, proposal = search_with_bins(problem, budget)
    else:
        proposal = _in_work_seconds(problem, run_method(method, problem, budget))

    notices = [*problem.notices, *notes_on_ignored_options(problem), *proposal.notices]
    plan = by_picker(problem, proposal.plan)
    scored = score(problem, plan) if plan else None
    if scored and _should_fall_back(problem, scored, baseline) and _may_go_on(problem, budget):
        # The search may lose by seconds of lateness, and the baseline would cost hours of work.
        problem = as_given
        budget.trace.clear()
        plan = by_picker(problem, improve(problem, Proposal(baseline_plan), budget).plan)
        scored = score(problem, plan)
    if scored is None or _should_fall_back(problem, scored, baseline):
        problem = as_given
        plan = baseline_plan
        scored = baseline
        if baseline.feasible:
            notices.append(FELL_BACK)
    if budget.interrupt.is_set():
        notices.append(STOPPED)
    if problem.presets:
        notices += _note_on_missing_bound(problem, proposal)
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
        without_even_work_s=proposal.without_even_work_s,
    )


def _note_on_missing_bound(problem: Problem, proposal: Proposal) -> list[str]:
    """It is for those who asked for a proof, by their choice of method or objective."""
    is_usual = problem.rules.method == "search" and problem.rules.objective == "total_time"
    if is_usual or (proposal.lower_bound is None and problem.rules.method != "search"):
        return []
    presets = " and the ".join(problem.presets)
    return [f"No bound or proof is given: other choices of the {presets} might do better."]


def _in_work_seconds(problem: Problem, proposal: Proposal) -> Proposal:
    """The methods' times include the allowance for pauses, and total time does not."""
    if proposal.lower_bound is None or problem.rules.objective == "makespan":
        return proposal
    return replace(proposal, lower_bound=proposal.lower_bound / problem.stretch)


def _should_fall_back(problem: Problem, scored: Score, baseline: Score) -> bool:
    """Whether the baseline beats the method's plan, on what the two can fairly be compared by."""
    rules = problem.rules
    if rules.method not in NEVER_WORSE:
        return False
    if problem.model and rules.routing == "best":
        # The baseline's longer routes can have lower forecasts, and must not win by that alone.
        return (baseline.overruns, baseline.weighted_lateness_s) < (
            scored.overruns,
            scored.weighted_lateness_s,
        )
    if rules.service_level or problem.evens_work:
        # The scorer does not weigh buffers and even hours as the search does.
        return baseline.overruns < scored.overruns

    def rounded_rank(score: Score) -> list[float]:
        return list(np.round(score.rank(rules.objective), COMPARED_DECIMALS))

    return rounded_rank(baseline) < rounded_rank(scored)


def _may_go_on(problem: Problem, budget: Budget) -> bool:
    """Whether a search against the clock may have a second try. A time limit is used up by now."""
    has_time = not budget.seconds and not budget.interrupt.is_set()
    return has_time and problem.rules.method == "search" and problem.has_windows


def _status(problem: Problem, proposal: Proposal, scored: Score) -> Status:
    if not scored.feasible:
        is_proved = proposal.proved_infeasible or _has_too_few_pickers(problem)
        return "infeasible" if is_proved and not problem.presets else "no_solution"
    if proposal.lower_bound is None or not scored.is_flawless or problem.rules.service_level:
        return "feasible"
    highest_optimum_s = proposal.lower_bound * (1 + OPTIMAL_WITHIN_SHARE) + OPTIMAL_WITHIN_S
    return "optimal" if scored.value(problem.rules.objective) <= highest_optimum_s else "feasible"


def _has_too_few_pickers(problem: Problem) -> bool:
    """Whether the bounds alone show that the roster cannot do the work."""
    roster = problem.roster
    if roster.is_open:
        return False
    lacks_hours = least_work_s(problem) > roster.end_s.sum() + TOLERANCE
    return lacks_hours or problem.fewest_batches > len(roster) * problem.most_batches
