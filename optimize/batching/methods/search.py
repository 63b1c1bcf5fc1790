"""The default method, `search`: a proof where one is cheap, and else the annealing for the day."""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.clockless.search import improve_totals, search_totals
from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.methods.as_routed import as_routed
from pickwise.optimize.batching.methods.batches_first import batches_by_urgency, can_batch_first
from pickwise.optimize.batching.methods.proofs import is_optimal, what_can_be_proved
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget

# Shares of the budget:
WITHOUT_EVEN_WORK_SHARE = 0.5
BATCHED_BY = 0.7  # where batches are found first, and sequenced afterwards
MENDED_BY = 0.8


def search(problem: Problem, budget: Budget) -> Proposal:
    """Plan any day. The plan comes with a lower bound wherever there is one."""
    proved = what_can_be_proved(problem, budget)
    if is_optimal(problem, proved.plan, proved.lower_bound):
        budget.record(1.0, proved.lower_bound or 0.0)
        return proved

    bound_s = proved.lower_bound or 0.0
    if not problem.clock:
        found = search_totals(problem, budget, bound_s)
    elif problem.evens_work:
        found = _with_even_work(problem, budget)
    else:
        found = _with_fewest_pickers(problem, _by_the_clock(problem, budget, bound_s))
    return replace(
        found,
        plan=found.plan if problem.clock else best_plan(problem, found.plan, proved.plan),
        lower_bound=proved.lower_bound,
        proved_infeasible=proved.proved_infeasible,
    )


def improve(problem: Problem, proposal: Proposal, budget: Budget) -> Proposal:
    """Anneal a good plan gently. Its routes need not fit the problem's lines any more."""
    if not problem.clock:
        return improve_totals(problem, budget, proposal.plan)
    if problem.evens_work:
        return _with_even_work(problem, budget, start=proposal.plan)
    return _with_fewest_pickers(problem, search_sequences(problem, budget, start=proposal.plan))


def best_plan(problem: Problem, *plans: Plan) -> Plan:
    """The best of those that are not empty; of equal ones, the first."""
    plans = tuple(plan for plan in plans if plan)
    if len(plans) == 1:
        return plans[0]
    return min(plans, key=lambda plan: score(problem, plan).rank(problem.rules.objective))


def _by_the_clock(problem: Problem, budget: Budget, bound_s: float) -> Proposal:
    if not can_batch_first(problem, budget):
        return search_sequences(problem, budget, bound_s=bound_s)
    start = batches_by_urgency(problem, budget.phase(0.0, BATCHED_BY), bound_s)
    if is_optimal(problem, start, bound_s):
        return Proposal(start)
    if score(problem, start).is_flawless:
        return search_sequences(
            problem, budget.phase(BATCHED_BY, 1.0), start=start, bound_s=bound_s
        )

    # The clock binds after all, so batches that are formed with it in mind may be better.
    mended = search_sequences(problem, budget.phase(BATCHED_BY, MENDED_BY), start=start)
    afresh = search_sequences(problem, budget.phase(MENDED_BY, 1.0), bound_s=bound_s)
    return Proposal(best_plan(problem, mended.plan, afresh.plan))


def _with_even_work(problem: Problem, budget: Budget, start: Plan = ()) -> Proposal:
    """A plan without the rules on even work comes first, to show what they cost."""
    unruled = _without_even_work(problem)
    unruled_plan = search_sequences(unruled, budget.part(WITHOUT_EVEN_WORK_SHARE), start=start).plan
    without_even_work_s = score(unruled, unruled_plan).total_time_s
    has_enough_work = _owed_s(problem) <= without_even_work_s
    proposal = search_sequences(problem, budget, has_enough_work, start=start)
    return replace(proposal, without_even_work_s=without_even_work_s)


def _owed_s(problem: Problem) -> float:
    """The work that it takes to fill everyone's minimum hours."""
    return sum(max(picker.min_work_s - picker.worked_s, 0) for picker in problem.roster)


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


def _without_even_work(problem: Problem) -> Problem:
    pickers = (replace(picker, min_work_s=0.0, max_lifted_kg=np.inf) for picker in problem.roster)
    roster = replace(problem.roster, pickers=tuple(pickers))
    return replace(problem.with_rules(band_s=None), roster=roster)
