"""Plan a day whose lines have a choice of bins: bins and batches are improved in turns."""

from itertools import pairwise

from pickwise.optimize.batching.anneal.bins.search import with_better_bins
from pickwise.optimize.batching.methods.search import improve, search
from pickwise.optimize.batching.picks.leeway import free_lines
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget

# Shares of the budget. Each turn ends at one of these, and the first begins after the first plan.
TURNS = (0.3, 0.55, 0.8, 1.0)
BINS_SHARE = 0.7  # of a turn
BINS_SHARE_FOR_ONE_BATCH = 0.97


def chooses_bins_again(problem: Problem) -> bool:
    """Whether the problem's method is to choose its bins together with its batches."""
    return problem.rules.method == "search" and bool(free_lines(problem).any())


def search_with_bins(problem: Problem, budget: Budget) -> tuple[Problem, Proposal]:
    """The same orders with other bins, and the plan for them."""
    objective = problem.rules.objective
    proposal = search(problem, budget.phase(0.0, TURNS[0]))
    rank = score(problem, proposal.plan).rank(objective)
    for turn, (begin, end) in enumerate(pairwise(TURNS)):
        if not budget.left_s:
            break
        groups = [batch.orders for batch in proposal.plan]
        middle = begin + (end - begin) * (
            BINS_SHARE if len(groups) > 1 else BINS_SHARE_FOR_ONE_BATCH
        )
        rebinned = with_better_bins(problem, groups, budget.phase(begin, middle), turn)
        improved = improve(rebinned, proposal, budget.phase(middle, end))
        improved_rank = score(rebinned, improved.plan).rank(objective)
        if improved_rank < rank:
            problem, proposal, rank = rebinned, improved, improved_rank
    return problem, proposal
