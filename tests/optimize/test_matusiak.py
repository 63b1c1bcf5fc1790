"""The methods of Matusiak, de Koster and Saarinen, against their definitions."""

from itertools import combinations, product

import numpy as np
import pytest

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import fastest_first, first_free
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.published.matusiak.savings import savings_batches
from pickwise.optimize.batching.published.matusiak.vns import vns_batches
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.tours import route_of
from tests.optimize.days import MODEL, brute_force, day
from tests.sites import layout_of, random_orders

CREW = {"model": MODEL, "shifts": {"agile": 700, "strong": 700, "new": 3000}, "iterations": 50_000}


def batches_of(result):
    return {frozenset(batch.orders.tolist()) for batch in result.plan}


def tour_measure(problem):
    """A function from some orders to their tour's metres: infinite if no cart holds them."""
    router = router_of(problem)

    def tour_m(group):
        orders = list(group)
        if (problem.loads[orders].sum(axis=0) > problem.carts.limits).any():
            return np.inf
        return route_of(router, orders).tour_m if orders else 0.0

    return tour_m


def test_first_fit_goes_back_to_an_earlier_cart():
    problem = day([[(0, 1, units)] for units in (6, 5, 4, 3, 1, 1)], max_units=10)
    assert [group.tolist() for group in first_fit(problem)] == [[0, 2], [1, 3, 4], [5]]


def test_first_free_by_hand():
    times_s = np.array([[5, 5], [2, 2], [2, 2], [3, 3], [1, 1.0]])
    assert first_free(times_s, shifts_s=np.array([99, 99])).tolist() == [0, 1, 1, 1, 0]
    assert first_free(times_s, shifts_s=np.array([99, 5])).tolist() == [0, 1, 1, 0, 1]


def test_fastest_first_by_hand():
    times_s = np.array([[4, 2], [8, 4], [6, 3.0]])
    pickers = fastest_first(times_s, shifts_s=np.array([99, 7]), lines=np.array([10, 30, 20]))
    assert pickers.tolist() == [0, 1, 1]


@pytest.mark.parametrize(("seed", "order_count"), [(0, 12), (1, 45)])
def test_savings_equal_those_worked_out_anew_after_every_merge(seed, order_count):
    aisle_count = 16  # so many that no two savings tie
    depths = np.random.default_rng(seed).uniform(0, 20, (order_count, aisle_count)).round(3)
    orders = [list(enumerate(row.tolist())) for row in depths]
    layout = layout_of(list(range(aisle_count)), [0, 20])
    problem = day(orders, layout, max_orders=4, routing="return")
    tour_m = tour_measure(problem)

    groups = [(order,) for order in range(order_count)]
    while True:
        saving_m, one, other = max(
            (tour_m(one) + tour_m(other) - tour_m(one + other), one, other)
            for one, other in combinations(groups, 2)
        )
        if saving_m < 0:
            break
        groups = [group for group in groups if group not in (one, other)] + [one + other]

    merged = savings_batches(day_of(problem), router_of(problem), Budget())
    assert sum(map(tour_m, merged)) == pytest.approx(sum(map(tour_m, groups)))


def test_no_move_of_two_orders_improves_what_vns_ends_with():
    order_count = 11
    problem = day(random_orders(2, order_count), max_orders=4, max_units=14)
    tour_m = tour_measure(problem)
    improved = vns_batches(day_of(problem), router_of(problem), first_fit(problem), Budget())
    groups = [*(set(group.tolist()) for group in improved), set()]
    total_m = sum(map(tour_m, groups))
    assert total_m < sum(map(tour_m, first_fit(problem)))

    for one, other in combinations(range(order_count), 2):
        share_a_batch = any({one, other} <= group for group in groups)
        for first, second in product(range(len(groups)), repeat=2):
            is_chain = one in groups[second] or other in groups[first]
            if is_chain or share_a_batch:
                moved = [group - {one, other} for group in groups]
                moved[first].add(one)
                moved[second].add(other)
                assert sum(map(tour_m, moved)) >= total_m - 1e-6


@pytest.mark.parametrize("start", ["savings", "vns"])
def test_alns_without_rebatching_only_changes_pickers(start):
    problem = day(random_orders(3, 30), **CREW)
    first = solve(problem.with_rules(method=start))
    moved = solve(problem.with_rules(method="alns", alns_start=start, alns_rebatch=False))
    rebatched = solve(problem.with_rules(method="alns", alns_start=start, alns_rebatch=True))
    assert batches_of(moved) == batches_of(first)
    assert rebatched.score.total_time_s < moved.score.total_time_s < first.score.total_time_s


def test_alns_reaches_the_optimum_of_a_tiny_wave():
    crew = CREW | {"shifts": {"agile": 200, "strong": 900}}
    problem = day(random_orders(1, 6), method="alns", **crew)
    assert solve(problem).score.total_time_s == pytest.approx(brute_force(problem))
