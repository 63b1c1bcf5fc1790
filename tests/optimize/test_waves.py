"""The earliest finish of a wave: the three models, our proof and bounds, and crew sizes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.frozen_food import LAYOUT, SCENARIOS, draw_wave
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.anneal.clockless.search import search_totals
from pickwise.optimize.batching.construct.even_out import even_out
from pickwise.optimize.batching.exact.every_batch import every_batch
from pickwise.optimize.batching.exact.makespan_bound import makespan_bound
from pickwise.optimize.batching.exact.work_bound import least_work_s
from pickwise.optimize.batching.methods.crews import crew_sizes
from pickwise.optimize.batching.published.matusiak.model import plan_by_set_partitioning
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.warehouse import InputError
from pickwise.warehouse.units import HOUR_S
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, brute_force, day
from tests.sites import floors, layout_of, random_orders, site_of

DEAD_ENDS = layout_of([3, 7, 11], [0], (0, -2))
TWO_PICKERS = {"a": 9000, "b": 9000}
THREE_SKILLS = {"agile": 1e5, "strong": 1e5, "new": 1e5}


def wave(orders, layout=DEAD_ENDS, shifts=TWO_PICKERS, model=None, **rules):
    return day(orders, layout, shifts, model, **{"objective": "makespan"} | rules)


def frozen_food(scenario, order_count, **rules):
    tables = draw_wave(np.random.default_rng(1), SCENARIOS[scenario], order_count)
    rules = SCENARIOS[scenario].settings | rules
    return Problem.of(site_of(LAYOUT, **tables), None, PlanRules(**rules))


def assert_proved(result, optimum):
    assert result.status == "optimal"
    assert result.score.value(result.problem.rules.objective) == pytest.approx(optimum)


@pytest.mark.parametrize(
    "rules",
    [
        {"max_orders": 2},
        {"max_units": 6, "setup_s": 15, "pick_s_per_line": 3, "speed_m_s": 2},
        {"max_orders": 3, "max_batches": 1},
        {"max_orders": 1, "shifts": {"a": 9000, "b": 41}},
        {"max_orders": 2, "objective": "total_time"},
    ],
)
@pytest.mark.slow
def test_the_three_models_exact_and_brute_force_agree(rules):
    problem = wave([[(0, 4, 2), (2, 9)], [(0, 4), (1, 0)], [(2, 9, 4)]], **rules)
    optimum = brute_force(problem)
    assert_proved(solve(problem.with_rules(method="exact")), optimum)
    for method in ("m", "m1", "m2"):
        result = solve(problem.with_rules(method=method, relaxation=True))
        assert_proved(result, optimum)
        assert 0 <= result.relaxation < optimum


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_m1_and_m2_agree_with_exact_on_drawn_waves(seed):
    problem = wave(random_orders(seed, 5, aisles=3, lines=2), max_units=8)
    exact = solve(problem.with_rules(method="exact"))
    assert exact.status == "optimal"
    assert_proved(solve(problem.with_rules(method="m1")), exact.score.makespan_s)
    assert_proved(solve(problem.with_rules(method="m2")), exact.score.makespan_s)


def test_m_works_with_one_way_aisles_and_drop_offs():
    problem = wave([[(0, 4), (3, 15)], [(1, 12)], [(3, 15)]], ONE_WAY, method="m")
    assert_proved(solve(problem), brute_force(problem))


def test_the_models_take_more_batches_where_that_helps():
    """The short shifts are of no use, so one picker needs five batches. An even share is two."""
    problem = wave([[(0, 5)]] * 5, shifts={"a": 999, "b": 1, "c": 1}, max_orders=1, method="m2")
    assert_proved(solve(problem), 5 * 20)


TWO_DOORS = {"D1": (1, 0), "D2": (2, 0)}


@pytest.mark.parametrize(
    ("method", "site", "reason"),
    [
        ("m1", {"layout": BLOCK}, "has several cross aisles"),
        ("m2", {"layout": layout_of([3, 7], [0], (5, 0))}, "both sides of the depot"),
        ("m2", {"layout": layout_of([3, 7], [6])}, "both sides of the cross aisle"),
        ("m1", {"layout": layout_of([3, 7], [0], drop_offs=TWO_DOORS)}, "orders with drop-offs"),
        ("m", {"model": MODEL}, "cannot use a picker model"),
        ("m", {"routing": "s_shape"}, "cannot use routing s_shape"),
    ],
)
def test_a_model_says_what_it_cannot_do(method, site, reason):
    with pytest.raises(InputError, match=reason):
        solve(wave([[(0, 4)], [(1, 9)]], method=method, **site))


@settings(max_examples=60)
@given(floors(crosses=(1, 2), one_way=False, drop_offs=0, stops=(1, 6)), st.integers(0, 10**6))
def test_exact_is_brute_force_and_no_bound_is_above_it(drawn, seed):
    layout, stops = drawn
    random = np.random.default_rng(seed)
    names = list(THREE_SKILLS)[: random.integers(1, 4)]
    problem = wave(
        orders=[stops[first : first + 2] for first in range(len(stops))],
        layout=layout,
        shifts={name: random.choice([9000, 9000, 80]) for name in names},
        model=MODEL if seed % 2 else None,
        method="exact",
        max_orders=random.integers(1, 4),
        max_batches=[None, 1, 2][random.integers(3)],
        setup_s=seed % 3,
    )
    optimum = brute_force(problem)
    result = solve(problem)
    if np.isinf(optimum):
        assert result.status == "infeasible"
        return
    assert_proved(result, optimum)
    assert makespan_bound(problem, Budget()) <= optimum + 1e-6
    assert least_work_s(problem) <= brute_force(problem.with_rules(objective="total_time")) + 1e-6


def test_the_subsets_agree_with_the_integer_programme_on_nine_orders():
    problem = frozen_food("middle", 9, method="exact")
    by_programme = score(problem, plan_by_set_partitioning(problem, Budget()).plan)
    assert_proved(solve(problem), by_programme.makespan_s)


def test_among_equal_makespans_less_total_time_wins():
    """The far order sets the makespan, and the other two could go apart."""
    orders = [[(2, 90, 5)], [(0, 5)], [(0, 6)]]
    problem = wave(orders, shifts=TWO_PICKERS | {"c": 9000}, max_units=5)
    annealed = search_totals(problem, Budget(iterations=50_000))
    for scored in (solve(problem).score, score(problem, annealed.plan)):
        assert scored.makespan_s == 206
        assert scored.total_time_s == 206 + 22


@pytest.mark.slow
def test_a_large_wave_gets_a_close_bound_with_and_without_a_model():
    result = solve(frozen_food("large_1", 60, iterations=3_000_000))
    assert result.lower_bound <= result.score.makespan_s < 1.02 * result.lower_bound
    result = solve(wave(random_orders(1, 40), BLOCK, THREE_SKILLS, MODEL, iterations=1_000_000))
    assert result.lower_bound <= result.score.makespan_s < 1.05 * result.lower_bound


def test_the_bound_on_dead_ends_by_hand():
    """Two carts go 2 + 3 m, and 4 m into aisle 0. One goes on to 9 m, and one 1 m into aisle 2."""
    problem = wave([[(0, 4)], [(0, 9)], [(0, 9), (2, 1)]], max_orders=2)
    assert least_work_s(problem) == 2 * (2 * (2 + 3 + 4) + 5 + 8 + 1)


def test_every_batch_by_hand():
    problem = wave([[(0, 1, 3)], [(0, 2, 2)], [(0, 3, 1)], [(0, 4, 4)]], max_units=4)
    singles = [[0, -1], [1, -1], [2, -1], [3, -1]]
    assert every_batch(problem, most=6).tolist() == [*singles, [0, 2], [1, 2]]
    assert every_batch(problem, most=5) is None


def test_evening_out_by_hand():
    batch_times_s = np.array([3.0, 3, 2, 2, 2])
    times_s = np.column_stack([batch_times_s, batch_times_s])
    pickers = even_out(
        times_s, np.full(2, np.inf), max_batches=5, pickers=np.array([0, 1, 0, 1, 0])
    )
    assert np.bincount(pickers, batch_times_s).tolist() == [6, 6]


def most_batches_of_anyone(result):
    return result.score.batches["picker"].value_counts().max()


@pytest.mark.parametrize(
    "method", ["search", "alns", "first-fit", "savings", "vns", "fastest-first", "exact"]
)
@pytest.mark.parametrize("objective", ["total_time", "makespan"])
@pytest.mark.slow
def test_every_method_keeps_the_limit_on_batches(method, objective):
    """With no limit, the fastest picker would get more."""
    order_count = 9 if method == "exact" else 36
    limit = order_count // 9 + 1
    rules = {"method": method, "objective": objective, "iterations": 30_000}
    orders = random_orders(2, order_count)
    result = solve(day(orders, BLOCK, THREE_SKILLS, MODEL, max_batches=limit, **rules))
    assert most_batches_of_anyone(result) <= limit
    assert result.status in ("feasible", "optimal")

    too_few = day(random_orders(2, 9), BLOCK, TWO_PICKERS, max_batches=1, **rules)
    assert solve(too_few).status == "infeasible"


def test_workers_that_share_a_solution_keep_the_limit_on_batches():
    orders = random_orders(2, 180)
    result = solve(day(orders, BLOCK, THREE_SKILLS, MODEL, max_batches=21, iterations=300_000))
    assert result.status == "feasible"
    assert most_batches_of_anyone(result) == 21


def test_with_no_roster_the_limit_on_batches_adds_pickers():
    result = solve(day([[(0, 5)]] * 6, max_orders=1, max_batches=2, iterations=1000))
    assert result.score.batches["picker"].nunique() == 3


@pytest.mark.slow
def test_crew_sizes_by_hand():
    """Six orders of 20 s each."""
    orders = [[(0, 5)]] * 6
    table = crew_sizes(wave(orders, max_orders=1, crew_sizes="1-7"), Budget())
    assert table["makespan_s"].tolist() == [120, 60, 40, 40, 40, 20, 20]
    assert table["batches_each"][:3].tolist() == [6, 3, 2]
    assert set(table["total_hours"] * HOUR_S) == {120}

    tried = crew_sizes(wave(orders, max_orders=1, finish_s=45), Budget())
    assert tried["pickers"].tolist() == [1, 2, 3, 4]


def test_the_simulator_makes_the_papers_floor():
    tables = draw_wave(np.random.default_rng(1), SCENARIOS["multiple"], 500)
    y = tables["locations"].set_index("location")["y"]
    assert len(y) == 420
    assert y[["H241", "H300", "H270", "H271"]].tolist() == [3, 3, 61, 61]
    assert set(tables["orders"].groupby("order_id").size()) == set(range(1, 11))
    assert set(tables["orders"]["quantity"]) == set(range(1, 11))
