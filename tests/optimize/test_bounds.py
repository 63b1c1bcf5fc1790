"""The default method's bounds and proofs, against brute force and the exact model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.exact.total_bound import total_bound
from pickwise.optimize.batching.exact.work_bound import least_work_s
from pickwise.optimize.batching.methods.batches_first import can_batch_first, has_loose_clock
from pickwise.optimize.budget import Budget
from tests.optimize.days import MODEL, ONE_WAY, brute_force, day
from tests.optimize.test_clock import least_lateness_and_objective, timed
from tests.optimize.test_step_plans import steps
from tests.sites import floors, layout_of, random_orders

ENDLESS = 10**12  # iterations
TWO_PICKERS = {"picker_id": ["a", "b"]}
TIMES = {
    "walking": {"pick_s_per_line": 3, "setup_s": 11},
    "batch model": {"model": MODEL, "shifts": {"agile": 1e6, "strong": 1e6}},
    "step model": {"model": steps(), "shifts": {"quick": 1e6, "nimble": 1e6}},
}


@settings(max_examples=45)
@given(
    drawn=floors(drop_offs=0, stops=(2, 5)),
    times=st.sampled_from(list(TIMES)),
    max_orders=st.integers(1, 3),
    routing=st.sampled_from(["best", "aisle_by_aisle"]),
)
def test_no_plan_beats_a_bound(drawn, times, max_orders, routing):
    layout, stops = drawn
    orders = [stops[first : first + 1 + first % 2] for first in range(len(stops))]
    problem = day(orders, layout, max_orders=max_orders, routing=routing, **TIMES[times])
    optimum_s = brute_force(problem)
    assert least_work_s(problem) <= optimum_s + 1e-6
    assert total_bound(problem, Budget()).bound_s <= optimum_s + 1e-6


def test_the_bound_from_the_floor_by_hand():
    """Two carts must go 10 m into the aisle at x = 4, and one of them 16 m. One goes to x = 8."""
    orders = [[(1, 16)], [(1, 12)], [(1, 10)], [(2, 3)]]
    problem = day(orders, layout_of([0, 4, 8], [0]), max_orders=2)
    assert least_work_s(problem) == 2 * (16 + 10 + 3) + 2 * (8 + 4)


@pytest.mark.slow
@pytest.mark.parametrize("times", TIMES)
def test_a_small_day_is_proved_optimal_with_no_search(times):
    problem = day(random_orders(1, 6), max_units=12, **TIMES[times])
    result = solve(problem, Budget(iterations=ENDLESS))
    assert result.status == "optimal"
    assert result.score.total_time_s == pytest.approx(brute_force(problem))


def test_the_search_stops_when_it_reaches_the_bound():
    """There are too many batches to list, but the floor shows what they must walk."""
    orders = [[(aisle, 10)] for aisle in range(5)] * 40
    problem = day(orders, layout_of([0, 4, 8, 12, 16], [0]), max_orders=4)
    budget = Budget(iterations=10**8)
    result = solve(problem, budget)
    assert budget.trace[-1].share_done < 0.1
    assert result.status == "optimal"
    assert result.score.travel_m == 10 * 2 * (5 * 10 + 4 + 8 + 12 + 16)


@pytest.mark.slow
def test_the_relaxation_bounds_a_day_too_large_to_prove():
    problem = day(random_orders(2, 34), max_units=12)
    optimum_s = solve(problem.with_rules(method="exact")).score.total_time_s
    assert 0.97 * optimum_s < total_bound(problem, Budget()).bound_s <= optimum_s + 1e-6


def test_routes_from_local_search_prove_nothing():
    result = solve(day(random_orders(1, 6), ONE_WAY, iterations=20_000))
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.score.total_time_s


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["total_time", "makespan"])
def test_a_day_with_due_times_has_the_bound_of_the_day_without(objective):
    orders = random_orders(3, 5)
    windows = [(0, 70), (0, 70), (100, 200), (100, 250), (200, 300)]
    problem = timed(orders, windows, TWO_PICKERS, objective=objective)
    _, optimum_s = least_lateness_and_objective(problem, orders, windows)

    result = solve(problem)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < optimum_s
    if objective == "total_time":
        assert result.lower_bound == pytest.approx(brute_force(day(orders)))


@pytest.mark.parametrize("rules", [{"split_orders": "freely"}, {"max_units": 1}])
def test_orders_that_may_be_split_get_no_bound(rules):
    """Other parts than those that the search has made might do better."""
    result = solve(day([[(0, 10), (4, 10)], [(0, 10), (4, 10)]], iterations=2000, **rules))
    assert result.status == "feasible"
    assert result.lower_bound is None


def test_a_late_plan_is_not_called_optimal():
    """One cart for both is the least work, but the first order is late in any case."""
    result = solve(timed([[(0, 10)], [(0, 10)]], [(0, 5), (0, 999)], TWO_PICKERS))
    assert result.score.total_time_s == result.lower_bound == 20
    assert result.status == "feasible"


@pytest.mark.slow
def test_a_loose_clock_costs_nothing_and_a_tight_one_is_still_kept():
    orders = random_orders(4, 30)
    untimed_s = solve(day(orders, method="exact")).score.total_time_s
    turns = np.random.default_rng(1).permutation(len(orders))

    loose = timed(orders, [(0, 500 + 20 * turn) for turn in turns], TWO_PICKERS, iterations=None)
    assert can_batch_first(loose, Budget())
    scored = solve(loose).score
    assert scored.lateness_s == 0
    assert scored.total_time_s == pytest.approx(untimed_s)

    tight = timed(orders, [(100 * turn, 100 * turn + 120) for turn in turns], TWO_PICKERS)
    assert not has_loose_clock(tight)
    assert solve(tight).score.lateness_s == 0


@pytest.mark.slow
def test_batches_that_come_first_are_broken_up_for_a_due_time():
    """The best cart for the urgent order goes to the far corner, and would be 22 s late."""
    orders = [[(0, 10)], *[[(4, 20)]] * 29]
    windows = [(0, 50), *[(0, 9999)] * 29]
    problem = timed(orders, windows, TWO_PICKERS, iterations=1_500_000)
    assert can_batch_first(problem, Budget(iterations=1_500_000))
    scored = solve(problem).score
    assert scored.lateness_s == 0
    assert scored.travel_m == 20 + 10 * 72
