"""Exact routes on the skeleton of a floor, against brute force and an integer programme."""

from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import floyd_warshall

from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.proof import is_shortest
from pickwise.optimize.routing.router import LOCAL_SEARCH, SKELETON
from pickwise.optimize.routing.tours import QUICK
from tests.optimize.test_routing import problem_of, walked
from tests.sites import Ruler, floors, layout_of, random_orders, site_of


@settings(max_examples=120)
@given(floors(crosses=(3, 4), one_way=False, drop_offs=0, stops=(1, 9)))
def test_several_blocks_are_routed_exactly_with_the_least_effort(drawn):
    layout, stops = drawn
    problem = problem_of(layout, [stops])
    assert router_of(problem).method == SKELETON
    shortest_m = Ruler(layout, stops).shortest_tour(stops)
    assert walked(problem, QUICK).travel_m == pytest.approx(shortest_m)


@st.composite
def walkways(draw):
    """The lengths between connected points, of which 0 is the depot, and some points to stop at."""
    count = draw(st.integers(2, 9))
    point = st.integers(0, count - 1)
    tree = [(draw(st.integers(0, later - 1)), later) for later in range(1, count)]
    more = draw(st.lists(st.tuples(point, point), max_size=4))
    pairs = {(min(pair), max(pair)) for pair in tree + more if pair[0] != pair[1]}
    lengths_m = {pair: draw(st.integers(1, 20)) for pair in sorted(pairs)}
    return lengths_m, draw(st.lists(point, min_size=1, max_size=6, unique=True))


def problem_on(lengths_m, stops):
    def name(point):
        return f"P{point}" if point else "depot"

    ways = [(name(low), name(high), float(metres)) for (low, high), metres in lengths_m.items()]
    locations = pd.DataFrame({"location": list(map(name, stops))})
    site = site_of(
        None,
        walkways=pd.DataFrame(ways, columns=["from", "to", "length"]),
        locations=locations,
        orders=locations.assign(order_id="1", sku="A", quantity=1),
    )
    return Problem.of(site, None, PlanRules())


@settings(max_examples=120)
@given(walkways())
def test_walkways_with_no_aisles_are_routed_exactly(drawn):
    lengths_m, stops = drawn
    graph = np.zeros((9, 9))
    graph[tuple(zip(*lengths_m, strict=True))] = list(lengths_m.values())
    apart_m = floyd_warshall(graph, directed=False)
    shortest_m = min(
        sum(apart_m[leg] for leg in pairwise([0, *order, 0])) for order in permutations(stops)
    )

    problem = problem_on(lengths_m, stops)
    assert router_of(problem).method == SKELETON or stops == [0]
    assert walked(problem, QUICK).travel_m == pytest.approx(shortest_m)


@pytest.mark.parametrize("seed", range(2))
def test_a_long_tour_in_three_blocks_is_shortest(seed):
    layout = layout_of(range(0, 24, 3), [0, 10, 20, 30], (7, 0))
    problem = problem_of(layout, random_orders(seed, 12, aisles=8, depth=30))
    assert is_shortest(problem.floor, walked(problem, QUICK).route, Budget())


def test_a_floor_that_is_wide_both_ways_is_left_to_local_search():
    layout = layout_of(range(0, 30, 3), range(0, 100, 10))
    stops = [(aisle, y + 5) for aisle in range(10) for y in range(0, 90, 10)]
    assert router_of(problem_of(layout, [stops])).method == LOCAL_SEARCH
