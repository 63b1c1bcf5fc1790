"""Routes that keep layers, against every order of their picks."""

from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.evaluate.surveyor import Surveyor
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.tours import THOROUGH
from tests.optimize.days import BLOCK
from tests.sites import Ruler, floors, site_of, tables_of


def one_batch(layout, orders, layers, drop_offs=None, carts=None, **rules):
    """The score of all orders on one cart. `layers` has one for each line, which weighs 1 kg."""
    tables = tables_of(orders, drop_offs)
    tables["orders"]["sku"] = [f"S{number}" for number in range(len(layers))]
    tables["articles"] = pd.DataFrame(
        {"sku": tables["orders"]["sku"], "layer": layers, "mass_kg": 1}
    )
    if carts:
        tables["carts"] = pd.DataFrame([carts])
    problem = Problem.of(site_of(layout, **tables), None, PlanRules(max_orders=9, **rules))
    surveyor = Surveyor.of(problem, router_of(problem))
    routed = surveyor.route_all([np.arange(len(orders))], np.zeros(1, int), THOROUGH)
    return score(problem, routed.given_to([0]))


def shortest_by_layers(layout, orders, layers, drop_offs=()):
    owners = [number for number, order in enumerate(orders) for _ in order]
    stops = [stop for order in orders for stop in order]
    ruler = Ruler(layout, stops)

    def is_free(line, left):
        return not any(owners[one] == owners[line] and layers[one] < layers[line] for one in left)

    @cache
    def rest(place, left):
        if not left:
            return min(ruler.length(place, *way, "depot") for way in permutations(set(drop_offs)))
        return min(
            ruler.length(place, stops[line]) + rest(stops[line], left - {line})
            for line in left
            if is_free(line, left)
        )

    return rest("depot", frozenset(range(len(stops))))


@settings(max_examples=40)
@given(floors(stops=(3, 9)), st.data())
def test_a_layered_route_is_the_shortest_on_any_floor(floor, data):
    layout, stops = floor
    cut = data.draw(st.integers(2, len(stops)))
    orders = [order for order in (stops[:cut], stops[cut:]) if order]
    layers = data.draw(st.lists(st.integers(1, 3), min_size=len(stops), max_size=len(stops)))
    assume(len(set(layers[:cut])) > 1)
    doors = list(layout.drop_offs)[: len(orders)]
    drop_offs = (doors * 2)[: len(orders)]
    scored = one_batch(layout, orders, layers, drop_offs)
    assert scored.travel_m == pytest.approx(shortest_by_layers(layout, orders, layers, drop_offs))


@pytest.mark.parametrize("seed", range(4))
def test_local_search_finds_the_shortest_of_more_picks_than_are_tried_in_full(seed):
    random = np.random.default_rng(seed)
    stops = list(map(tuple, random.integers((0, 1), (5, 20), (15, 2)).tolist()))
    orders = [stops[:5], stops[5:10], stops[10:]]
    layers = random.integers(1, 4, len(stops)).tolist()
    assert one_batch(BLOCK, orders, layers).travel_m == shortest_by_layers(BLOCK, orders, layers)


def test_a_route_comes_back_to_a_stop_where_two_orders_need_it_in_opposite_turns():
    near, far = (0, 5), (0, 15)
    scored = one_batch(BLOCK, [[near, far], [far, near]], layers=[1, 2, 1, 2])
    assert scored.stops["location"].tolist() == ["0@5", "0@15", "0@15", "0@5"]
    assert scored.travel_m == 30


def test_layers_do_not_bind_lines_that_are_in_different_totes():
    order = [(4, 10), (0, 10), (4, 11), (0, 11)]  # to and fro, by their layers
    one_tote = one_batch(BLOCK, [order], [1, 2, 3, 4], carts={"cart": "c", "totes": 4})
    four = one_batch(
        BLOCK, [order], [1, 2, 3, 4], carts={"cart": "c", "totes": 4, "tote_mass_kg": 1}
    )
    assert one_tote.travel_m == 26 + 36 + 35 + 34 + 11
    assert four.travel_m == 2 * 16 + 2 * 20


def test_a_routing_rule_is_walked_in_passes():
    # Return: into aisles 1 and 3 and out again, and then back into aisle 1 for the top layer.
    scored = one_batch(BLOCK, [[(1, 10), (3, 10), (1, 4)]], [1, 2, 3], routing="return")
    assert scored.stops["location"].tolist() == ["1@10", "3@10", "1@4"]
    assert scored.travel_m == 2 * 12 + 2 * (10 + 10 + 4)
