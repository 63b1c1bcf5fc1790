"""What the default method proves before it searches: a bound, and on a small day the optimum."""

from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.construct.crew import fill_shifts
from pickwise.optimize.batching.construct.hand_out import shift_by_shift
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds, time_table_s
from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.exact.makespan_bound import makespan_bound
from pickwise.optimize.batching.exact.subsets import is_within_reach, least_makespan
from pickwise.optimize.batching.exact.total_bound import MOST_STEPS, STEPS_PER_S, total_bound
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.floor_rules import (
    BATCH_RULES,
    binding,
    has_rules_beyond_times,
)
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import LOCAL_SEARCH
from pickwise.optimize.routing.tours import THOROUGH

# Shares of the time that is left:
WAVE_PROOF_SHARE = 0.6
WAVE_BOUND_SHARE = 0.3
BOUND_SHARE = 0.1
TOTAL_PROOF_SHARE = 0.4  # on a day of few orders
FEW_ENOUGH_TO_PROVE = 20

MOST_PROOF_BATCHES = 10_000  # of a wave
ROUNDING_S = 1e-5


def what_can_be_proved(problem: Problem, budget: Budget) -> Proposal:
    """A bound if there is one, and perhaps a plan. That need not be optimal, nor even feasible."""
    if problem.rules.objective == "total_time":
        is_small = len(problem.orders) <= FEW_ENOUGH_TO_PROVE
        share = TOTAL_PROOF_SHARE if is_small else BOUND_SHARE
        bound_s, groups = total_bound(problem, budget.part(share))
        return Proposal(_handed_out(problem, groups), bound_s)
    if problem.clock:
        # An open roster may call in more people by the clock than without it.
        has_bound = not problem.roster.is_open and not binding(problem, BATCH_RULES)
        part = budget.part(BOUND_SHARE)
        return Proposal([], makespan_bound(problem, part) if has_bound else None)

    proof = _least_makespan_if_small(problem, budget)
    if is_optimal(problem, proof.plan, proof.lower_bound):
        return proof
    bounds_s = (proof.lower_bound, makespan_bound(problem, budget.part(WAVE_BOUND_SHARE)))
    bound_s = max((bound_s for bound_s in bounds_s if bound_s), default=0.0)
    return Proposal(proof.plan, bound_s or None, proof.proved_infeasible)


def is_optimal(problem: Problem, plan: Plan, bound_s: float | None) -> bool:
    """Whether the plan reaches the bound, and leaves nothing else to wish for."""
    if not plan or bound_s is None or problem.rules.service_level:
        return False
    scored = score(problem, plan)
    is_makespan = problem.rules.objective == "makespan"
    value_s = scored.makespan_s if is_makespan else scored.total_time_s * problem.stretch
    return scored.is_flawless and value_s <= bound_s + ROUNDING_S


def _handed_out(problem: Problem, groups: Groups) -> Plan:
    """The plan that a simple rule makes of these batches. The floor's rules are for the search."""
    if not groups or has_rules_beyond_times(problem):
        return []
    day = day_of(problem, problem.roster.calling_in(1))
    routed = route_all(day, router_of(problem), groups, THOROUGH)
    if problem.clock:
        return plan_by_urgency(problem, routed)
    if problem.roster.is_open:
        return routed.given_to(fill_shifts(problem, routed.batches))
    times_s = time_table_s(day.time_model, routed.batches)
    if len(picker_kinds(day.time_model).examples) > 1:
        return routed.given_to(times_s.argmin(axis=1))
    return routed.given_to(shift_by_shift(times_s, problem.roster.end_s, day.max_batches))


def _least_makespan_if_small(problem: Problem, budget: Budget) -> Proposal:
    """The exact method's result if the wave is small and its routes exact, and else no plan."""
    steps = min(MOST_STEPS, STEPS_PER_S * WAVE_PROOF_SHARE * budget.left_s)
    has_exact_routes = router_of(problem).method != LOCAL_SEARCH
    if not has_exact_routes or not is_within_reach(problem, steps, MOST_PROOF_BATCHES):
        return Proposal([])
    return least_makespan(problem, budget.part(WAVE_PROOF_SHARE), MOST_STEPS)
