"""The default method."""

from pickwise.optimize.assignment.crew import linear_crew
from pickwise.optimize.assignment.decomposition import Search
from pickwise.optimize.assignment.problem import Problem, Proposal
from pickwise.optimize.assignment.relaxation import Impossible, relax
from pickwise.optimize.budget import Budget


def exact(problem: Problem, budget: Budget) -> Proposal:
    """Moves cost effort, so none is made where today's slots are within the gap."""
    crew = linear_crew(problem.assortment)
    search = Search(problem, crew, relax(problem, crew, budget), budget)
    if problem.placed.any() and problem.most_moves > 0:
        unmoved = problem.under(max_moves=0)
        try:
            staying = Search(unmoved, crew, relax(unmoved, crew, budget), budget)
        except Impossible:
            staying = None
        if staying and staying.bound <= search.target and staying.close().value <= search.target:
            return Proposal(staying.placement, search.bound)
    search.close()
    return Proposal(search.placement, search.bound)
