"""The default method for makespan: a proof where the wave is small, and otherwise the search with a lower bound."""

from dataclasses import replace

from pickwise.optimize.batching.anneal.totals.search import search
from pickwise.optimize.batching.evaluate.arrays import router_of
from pickwise.optimize.batching.exact.makespan_bound import makespan_bound
from pickwise.optimize.batching.exact.subsets import by_subsets, within_reach
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import LOCAL_SEARCH

PROOF_SHARE, BOUND_SHARE = 0.6, 0.3  # of the time left
STEPS, STEPS_PER_S = 1e9, 3e8  # that a proof may take
BATCHES = 10_000


def earliest(problem: Problem, budget: Budget) -> Proposal:
    proof, steps = Proposal([]), min(STEPS, STEPS_PER_S * PROOF_SHARE * budget.left_s)
    if router_of(problem).method != LOCAL_SEARCH and within_reach(problem, steps, BATCHES):
        proof = by_subsets(problem, budget.part(PROOF_SHARE), STEPS)
        if (
            proof.plan
            and score(problem, proof.plan).makespan_s <= (proof.lower_bound or 0.0) + 1e-5
        ):
            return proof
    bounds = [
        each
        for each in (proof.lower_bound, makespan_bound(problem, budget.part(BOUND_SHARE)))
        if each
    ]
    found = search(problem, budget)
    plan = min(
        filter(None, (found.plan, proof.plan)),
        key=lambda each: score(problem, each).rank("makespan"),
    )
    return replace(
        found,
        plan=plan,
        lower_bound=max(bounds, default=None),
        proved_infeasible=proof.proved_infeasible,
    )
