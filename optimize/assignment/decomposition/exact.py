"""The method `exact`: the least makespan, with no moves where they would gain too little."""

from pickwise.optimize.assignment.decomposition.search import Search
from pickwise.optimize.assignment.decomposition.staffing_model import exact_staffing_model
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Infeasible, Placement, Proposal
from pickwise.optimize.budget import Budget


def exact(problem: Problem, budget: Budget) -> Proposal:
    """Solve the exact linear form to within the gap. Raises `Infeasible` if it has no solution."""
    search = Search(problem, exact_staffing_model(problem.assortment), budget)
    # Moves cost effort, so none is made where today's slots are within the gap.
    unmoved = _placement_without_moves(search)
    if unmoved is not None:
        return Proposal(unmoved, search.bound_s)
    search.close_gap()
    return Proposal(search.placement, search.bound_s)


def _placement_without_moves(search: Search) -> Placement | None:
    """A placement that moves no article and still reaches the search's target, if there is one."""
    problem = search.problem
    if not problem.already_placed.any() or problem.most_moves == 0:
        return None
    try:
        unmoved = Search(problem.with_rules(max_moves=0), search.staffing, search.budget)
    except Infeasible:
        return None
    if unmoved.bound_s > search.target_s:
        return None
    unmoved.close_gap()
    return unmoved.placement if unmoved.makespan_s <= search.target_s else None
