"""Routing, against tours worked by hand, brute force and an integer programme."""

from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings

from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.plan import Batch
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import kernel
from pickwise.optimize.routing.outline import bound_m, new_merged_outline, outlines_of
from pickwise.optimize.routing.proof import is_shortest, least_tour_m
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import BLOCK
from pickwise.optimize.routing.tours import SWEEP, THOROUGH, route_of
from pickwise.warehouse import InputError
from tests.sites import Ruler, floors, layout_of, random_orders, site_of, tables_of


def problem_of(layout, orders, routing="best", drop_offs=None):
    return Problem.of(
        site_of(layout, **tables_of(orders, drop_offs)),
        None,
        PlanRules(routing=routing, max_orders=50),
    )


class Walked(NamedTuple):
    route: Route
    travel_m: float
    locations: list[str]


def walked(problem, effort=THOROUGH):
    """All the orders as one batch, as the scorer sees it. The router's own lengths must agree."""
    members = np.arange(len(problem.orders))
    measured = route_of(router_of(problem), members, effort)
    scored = score(problem, [Batch(0, members, measured.route)])
    assert measured.inside_m == pytest.approx(scored.batches["travel_m"][0])
    assert measured.tour_m == pytest.approx(scored.travel_m)
    return Walked(measured.route, scored.travel_m, scored.stops["location"].tolist())


def spread_over(stops, doors):
    """The stops as one order for each drop-off."""
    return [stops[n :: len(doors)] or stops[:1] for n in range(len(doors))] if doors else [stops]


@settings(max_examples=250)
@given(floors(crosses=(1, 2), one_way=False, drop_offs=0, stops=(1, 9)))
def test_one_block_and_dead_ends_are_routed_exactly(drawn):
    layout, stops = drawn
    problem = problem_of(layout, [stops])
    assert router_of(problem).method == BLOCK
    assert walked(problem).travel_m == pytest.approx(Ruler(layout, stops).shortest_tour(stops))


@settings(max_examples=150)
@given(floors())
def test_any_floor_gets_its_shortest_tour_and_the_proof_agrees(drawn):
    layout, stops = drawn
    doors = list(layout.drop_offs)
    problem = problem_of(layout, spread_over(stops, doors), drop_offs=doors)
    tour = walked(problem, 8 * THOROUGH)
    route = tour.route
    shortest_m = Ruler(layout, stops).shortest_tour(stops, doors)
    assert tour.travel_m == pytest.approx(shortest_m)
    assert least_tour_m(problem.floor, route.walk, route.doors, Budget()) == pytest.approx(
        shortest_m, abs=1e-5
    )


@pytest.mark.parametrize("depot_y", [0, 10])
@pytest.mark.parametrize("depot_x", [0, 3, 4])
@pytest.mark.slow
def test_picks_at_the_very_ends_of_aisles_are_all_on_the_tour(depot_x, depot_y):
    layout = layout_of([0, 3, 6], [0, 10], (depot_x, depot_y))
    ends = list(product(range(3), (0, 10)))
    orders = [list(stops) for count in (1, 2, 3) for stops in combinations(ends, count)]
    problem = problem_of(layout, orders)
    for number, stops in enumerate(orders):
        tour = walked(problem.only(np.array([number])))
        assert tour.travel_m == pytest.approx(Ruler(layout, stops).shortest_tour(stops))


def test_long_tours_in_three_blocks_are_shortest_and_a_sweep_is_not():
    """The one-way aisle leaves this floor to local search."""
    directions = ["up", *["both"] * 5]
    layout = layout_of([0, 3, 6, 9, 12, 15], [0, 10, 20, 30], (7, 0), directions=directions)
    for seed in range(3):
        problem = problem_of(layout, random_orders(seed, 7, aisles=6, depth=30))
        assert is_shortest(problem.floor, walked(problem).route, Budget())
        assert not is_shortest(problem.floor, walked(problem, SWEEP).route, Budget())


# Aisles 10 m long at x = 0, 3 and 6, and the depot in front of the first.
BY_HAND = [(0, 2), (1, 1), (1, 8), (2, 4)]


@pytest.mark.parametrize(
    ("routing", "stops", "tour_m", "order"),
    [
        ("s_shape", BY_HAND, 12 + 10 + 10 + 2 * 4, "0@2 1@8 1@1 2@4"),
        ("s_shape", BY_HAND[:3], 6 + 10 + 10, "0@2 1@8 1@1"),
        ("return", BY_HAND, 12 + 2 * (2 + 8 + 4), "0@2 1@1 1@8 2@4"),
        ("largest_gap", BY_HAND, 12 + 10 + 10 + 2 * (10 - 7), "0@2 1@8 2@4 1@1"),
        ("largest_gap", [(0, 2), (1, 7), (1, 8), (2, 4)], 12 + 10 + 10 + 2 * 3, "0@2 1@8 1@7 2@4"),
        ("largest_gap", [(1, 3), (1, 8)], 6 + 2 * 8, "1@3 1@8"),
        ("aisle_by_aisle", BY_HAND, 2 + 6 + 7 + 11 + 10, "0@2 1@1 1@8 2@4"),
    ],
)
def test_routing_rules_by_hand(routing, stops, tour_m, order):
    tour = walked(problem_of(layout_of([0, 3, 6], [0, 10]), [stops], routing))
    assert tour.travel_m == tour_m
    assert " ".join(tour.locations) == order
    mirrored = [(aisle, 10 - y) for aisle, y in stops]
    assert (
        walked(problem_of(layout_of([0, 3, 6], [0, 10], (0, 10)), [mirrored], routing)).travel_m
        == tour_m
    )


def test_aisle_by_aisle_follows_the_arrows_and_takes_the_shorter_sweep():
    layout = layout_of([0, 4], [0, 10], directions=["down", "up"])
    tour = walked(problem_of(layout, [[(0, 2), (0, 7), (1, 3), (1, 6)]], "aisle_by_aisle"))
    assert tour.locations == ["1@3", "1@6", "0@7", "0@2"]
    assert tour.travel_m == 28


def test_a_rule_that_the_floor_does_not_allow_is_refused():
    with pytest.raises(InputError, match="s_shape needs parallel two-way aisles"):
        router_of(
            problem_of(layout_of([0, 4], [0, 10], directions=["down", "up"]), [[(0, 2)]], "s_shape")
        )


@pytest.mark.parametrize("count", [5, 12])
def test_drop_offs_come_in_their_best_order(count):
    doors = {f"D{n}": (2 * (n * 7 % count) + 1, 0) for n in range(count)}
    layout = layout_of([0, 30], [0, 10], drop_offs=doors)
    assert walked(problem_of(layout, [[(1, 5)]] * count, drop_offs=list(doors))).travel_m == 2 * 35
    if count < 6:
        ruler = Ruler(layout, [(0, 5)])
        best_m = min(
            ruler.length("depot", (0, 5), *order, "depot") for order in permutations(doors)
        )
        assert (
            walked(problem_of(layout, [[(0, 5)]] * count, drop_offs=list(doors))).travel_m == best_m
        )


@kernel
def outline_bound(outlines, method, members, merged):
    return bound_m(outlines, method, members, merged)


@given(floors(crosses=(1, 2), one_way=False, drop_offs=0, stops=(3, 14)))
def test_the_outline_is_a_lower_bound_under_every_routing(drawn):
    layout, stops = drawn
    unrouted = problem_of(layout, spread_over(stops, range(3)))
    members = np.arange(3, dtype=np.int32)
    for routing in ("best", "s_shape", "return", "largest_gap"):
        problem = unrouted.with_rules(routing=routing)
        router = router_of(problem)
        bound = outline_bound(outlines_of(router), router.method, members, new_merged_outline())
        assert bound <= walked(problem).travel_m + 1e-4
