from itertools import combinations, product

import numpy as np
import pytest

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import fastest_first, first_free
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of
from pickwise.optimize.batching.published.matusiak.savings import savings_batches
from pickwise.optimize.batching.published.matusiak.vns import vns_batches
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.tours import route_of
from tests.optimize.days import MODEL, brute_force, day
from tests.sites import layout_of, random_orders


def as_sets(groups):
    return {frozenset(map(int, group)) for group in groups}


def tour_m(problem):
    router = router_of(problem)

    def length(group):
        if (problem.loads[list(group)].sum(axis=0) > problem.limits).any():
            return np.inf
        return sum(route_of(router, list(group))[1:]) if group else 0.0

    return length


def test_first_fit_goes_back_to_an_earlier_cart():
    problem = day([[(0, 1, units)] for units in (6, 5, 4, 3, 1, 1)], max_units=10)
    assert [group.tolist() for group in first_fit(problem)] == [[0, 2], [1, 3, 4], [5]]


def test_first_free_by_hand():
    times_s = np.array([[5, 5], [2, 2], [2, 2], [3, 3], [1, 1.0]])
    assert first_free(times_s, np.array([99, 99])).tolist() == [0, 1, 1, 1, 0]
    assert first_free(times_s, np.array([99, 5])).tolist() == [0, 1, 1, 0, 1]


def test_fastest_first_by_hand():
    times_s = np.array([[4, 2], [8, 4], [6, 3.0]])
    assert fastest_first(times_s, np.array([99, 7]), np.array([10, 30, 20])).tolist() == [0, 1, 1]


@pytest.mark.parametrize(("seed", "count"), [(0, 12), (1, 45)])
def test_savings_equal_those_worked_out_anew_after_every_merge(seed, count):
    # in so many aisles that no savings tie
    depths = np.random.default_rng(seed).uniform(0, 20, (count, 16)).round(3)
    orders = [list(enumerate(row.tolist())) for row in depths]
    problem = day(orders, layout_of(list(range(16)), [0, 20]), max_orders=4, routing="return")
    length, groups = tour_m(problem), [(order,) for order in range(count)]
    while True:
        saving_m, one, other = max(
            (length(a) + length(b) - length(a + b), a, b) for a, b in combinations(groups, 2)
        )
        if saving_m < 0:
            break
        groups = [group for group in groups if group not in (one, other)] + [one + other]
    found = savings_batches(day_of(problem, [None]), router_of(problem), Budget())
    assert sum(length(tuple(group)) for group in found) == pytest.approx(sum(map(length, groups)))


def test_no_move_of_two_orders_improves_what_vns_ends_with():
    problem = day(random_orders(2, 11), max_orders=4, max_units=14)
    length = tour_m(problem)
    found = vns_batches(day_of(problem, [None]), router_of(problem), first_fit(problem), Budget())
    groups = [*map(set, as_sets(found)), set()]
    total_m = sum(map(length, groups))
    assert total_m < sum(length(set(group)) for group in first_fit(problem))
    for (one, other), (first, second) in product(
        combinations(range(11), 2), product(range(len(groups)), repeat=2)
    ):
        moved = [group - {one, other} for group in groups]
        moved[first].add(one)
        moved[second].add(other)
        is_chain = one in groups[second] or other in groups[first]
        if is_chain or any({one, other} <= group for group in groups):
            assert sum(map(length, moved)) >= total_m - 1e-6


CREW = {"model": MODEL, "shifts": {"agile": 700, "strong": 700, "new": 3000}, "iterations": 50_000}


@pytest.mark.parametrize("start", ["savings", "vns"])
def test_alns_without_rebatching_only_changes_pickers(start):
    orders = random_orders(3, 30)
    first = solve(day(orders, method=start, **CREW))
    moved, rebatched = (
        solve(day(orders, method="alns", alns_start=start, alns_rebatch=flag, **CREW))
        for flag in (False, True)
    )
    assert as_sets(batch.orders for batch in moved.plan) == as_sets(
        batch.orders for batch in first.plan
    )
    assert rebatched.score.total_time_s < moved.score.total_time_s < first.score.total_time_s


def test_alns_reaches_the_optimum_of_a_tiny_wave():
    problem = day(
        random_orders(1, 6), method="alns", **CREW | {"shifts": {"agile": 200, "strong": 900}}
    )
    assert solve(problem).score.total_time_s == pytest.approx(brute_force(problem))
