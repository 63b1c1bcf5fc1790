"""The pricing problem: each article's cheapest placement, given a price on every resource."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.assignment.decomposition.knapsack import Articles, Option, place_articles
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Placement
from pickwise.optimize.assignment.workload import resource_vector, usage_of
from pickwise.warehouse.arrays import Floats, Ints


class Cheapest(NamedTuple):
    """The answer to a pricing problem, with a row for each article that was asked about."""

    placement: Placement
    usage: Floats  # of each resource
    least_costs: Floats  # no placement of the article costs less


def cheapest_placements(problem: Problem, prices: Floats, articles: Ints | None = None) -> Cheapest:
    """Place each of the articles, or all, at least cost.

    `prices` is one vector over the resources, or a row of them for each of the articles.
    """
    if articles is None:
        articles = np.arange(problem.article_count)
    placement = Placement.empty(len(articles), problem.device_count)
    least_costs = np.zeros(len(articles))
    place_articles(
        data=_kernel_arrays(problem),
        price_lists=np.ascontiguousarray(np.atleast_2d(prices)),
        articles=np.ascontiguousarray(articles),
        options=Option.zeros(problem.device_count),
        pieces=placement.pieces,
        slots=placement.slots,
        least_costs=least_costs,
    )
    return Cheapest(placement, usage_of(problem, placement, articles), least_costs)


def compile_pricing(problem: Problem) -> None:
    """Compile or load the kernel now, by pricing no articles, so that no time limit pays for it."""
    prices = resource_vector(problem.device_count, work=0.0, slot=0.0, move=0.0)
    cheapest_placements(problem, prices, articles=np.arange(0))


def _kernel_arrays(problem: Problem) -> Articles:
    """The problem's arrays, contiguous because numba would compile again for any other layout."""
    assortment = problem.assortment
    return Articles(
        demand=assortment.demand,
        per_slot=np.ascontiguousarray(assortment.per_slot),
        pick_s=np.ascontiguousarray(assortment.pick_s),
        replenish_s=np.ascontiguousarray(assortment.replenish_s),
        current_slots=problem.current_slots,
        already_placed=problem.already_placed,
        may_stay=problem.may_stay,
    )
