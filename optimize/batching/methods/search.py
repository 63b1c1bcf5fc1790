"""The default method, `search`: which annealing serves a day, and when a proof comes first."""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.anneal.totals.search import search_totals
from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.exact.makespan_bound import makespan_bound
from pickwise.optimize.batching.exact.subsets import is_within_reach, least_makespan
from pickwise.optimize.batching.methods.as_routed import as_routed
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import LOCAL_SEARCH

# Shares of the time that is left:
PROOF_SHARE = 0.6
BOUND_SHARE = 0.3
WITHOUT_EVEN_WORK_SHARE = 0.5

# A proof is tried only if it is this small:
MOST_PROOF_STEPS = 1e9
PROOF_STEPS_PER_S = 3e8
MOST_PROOF_BATCHES = 10_000
ROUNDING_S = 1e-5


def search(problem: Problem, budget: Budget) -> Proposal:
    """Plan a day with no clock. For makespan, the plan comes with a proof or a lower bound."""
    if problem.rules.objective == "total_time":
        return search_totals(problem, budget)

    proof = _try_proof(problem, budget)
    if proof.plan:
        makespan_s = score(problem, proof.plan).makespan_s
        if makespan_s <= (proof.lower_bound or 0.0) + ROUNDING_S:
            return proof

    bounds_s = (proof.lower_bound, makespan_bound(problem, budget.part(BOUND_SHARE)))
    annealed = search_totals(problem, budget)
    plans = [plan for plan in (annealed.plan, proof.plan) if plan]
    return replace(
        annealed,
        plan=min(plans, key=lambda plan: score(problem, plan).rank("makespan")),
        lower_bound=max((bound_s for bound_s in bounds_s if bound_s), default=None),
        proved_infeasible=proof.proved_infeasible,
    )


def search_by_the_clock(problem: Problem, budget: Budget) -> Proposal:
    """Plan a day with a clock. Rules on even work get a plan without them too, to show the cost."""
    if not problem.evens_work:
        return _with_fewest_pickers(problem, search_sequences(problem, budget))
    unruled = _without_even_work(problem)
    unruled_plan = search_sequences(unruled, budget.part(WITHOUT_EVEN_WORK_SHARE)).plan
    without_even_work_s = score(unruled, unruled_plan).total_time_s
    owed_s = sum(max(picker.min_work_s - picker.worked_s, 0) for picker in problem.roster)
    proposal = search_sequences(problem, budget, has_enough_work=owed_s <= without_even_work_s)
    return replace(proposal, without_even_work_s=without_even_work_s)


def _with_fewest_pickers(problem: Problem, proposal: Proposal) -> Proposal:
    """An open roster was sized for the first batches. Better ones may need fewer people."""
    is_free = problem.roster.is_open and problem.rules.objective == "total_time"
    if not is_free or problem.has_windows:
        return proposal
    handed_out = plan_by_urgency(problem, as_routed(problem, proposal.plan))

    def merit(plan: Plan) -> tuple[float, ...]:
        scored = score(problem, plan)
        past_shift_s = max(scored.makespan_s - problem.rules.shift_s, 0.0)
        return (*scored.overruns, past_shift_s, scored.batches["picker"].nunique())

    return replace(proposal, plan=min(proposal.plan, handed_out, key=merit))


def _try_proof(problem: Problem, budget: Budget) -> Proposal:
    """The exact method's result if the wave is small and its routes exact, and else no plan."""
    steps = min(MOST_PROOF_STEPS, PROOF_STEPS_PER_S * PROOF_SHARE * budget.left_s)
    has_exact_routes = router_of(problem).method != LOCAL_SEARCH
    if not has_exact_routes or not is_within_reach(problem, steps, MOST_PROOF_BATCHES):
        return Proposal([])
    return least_makespan(problem, budget.part(PROOF_SHARE), MOST_PROOF_STEPS)


def _without_even_work(problem: Problem) -> Problem:
    pickers = (replace(picker, min_work_s=0.0, max_lifted_kg=np.inf) for picker in problem.roster)
    roster = replace(problem.roster, pickers=tuple(pickers))
    return replace(problem.with_rules(band_s=None), roster=roster)
