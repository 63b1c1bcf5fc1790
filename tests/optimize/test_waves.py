import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.anneal.totals.search import search
from pickwise.optimize.batching.construct.hand_out import even_out
from pickwise.optimize.batching.crews import crew_sizes
from pickwise.optimize.batching.exact.every_batch import every_batch
from pickwise.optimize.batching.exact.floor_bound import least_work_s
from pickwise.optimize.batching.exact.makespan_bound import makespan_bound
from pickwise.optimize.batching.exact.partitioning_model import exact
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.warehouse import InputError
from pickwise.warehouse.sample.frozen import LAYOUT, SCENARIOS, draw_wave
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, brute_force, day
from tests.sites import floors, layout_of, random_orders, site_of

DEAD_ENDS = layout_of([3, 7, 11], [0], (0, -2))
TWO = {"a": 9000, "b": 9000}


def wave(orders, layout=DEAD_ENDS, shifts=TWO, model=None, **rules):
    return day(orders, layout, shifts, model, **{"objective": "makespan"} | rules)


def frozen(scenario, orders, **rules):
    tables = draw_wave(np.random.default_rng(1), SCENARIOS[scenario], orders)
    return Problem.of(
        site_of(LAYOUT, **tables), None, PlanRules(**SCENARIOS[scenario].settings | rules)
    )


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
def test_the_three_models_exact_and_brute_force_agree(rules):
    orders = [[(0, 4, 2), (2, 9)], [(0, 4), (1, 0)], [(2, 9, 4)]]
    optimum = brute_force(wave(orders, **rules))
    for method in ("m", "m1", "m2", "exact"):
        result = solve(problem := wave(orders, method=method, relaxation=True, **rules))
        assert (result.status, result.score.value(problem.rules.objective)) == (
            "optimal",
            pytest.approx(optimum),
        )
        assert method == "exact" or 0 <= result.relaxation < optimum


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_m1_and_m2_agree_with_exact_on_drawn_waves(seed):
    orders = random_orders(seed, 5, aisles=3, lines=2)
    found = [solve(wave(orders, method=method, max_units=8)) for method in ("exact", "m1", "m2")]
    assert {(each.status, round(each.score.makespan_s, 4)) for each in found} == {
        ("optimal", found[0].score.makespan_s)
    }


def test_m_works_with_one_way_aisles_and_drop_offs():
    orders = [[(0, 4), (3, 15)], [(1, 12)], [(3, 15)]]
    result = solve(wave(orders, ONE_WAY, method="m"))
    assert (result.status, result.score.makespan_s) == (
        "optimal",
        pytest.approx(brute_force(wave(orders, ONE_WAY))),
    )


def test_the_models_take_more_batches_where_that_helps():
    """The short shifts are of no use, so one picker needs five batches where an even share is two."""
    result = solve(
        wave([[(0, 5)]] * 5, shifts={"a": 999, "b": 1, "c": 1}, max_orders=1, method="m2")
    )
    assert (result.status, result.score.makespan_s) == ("optimal", 5 * 20)


@pytest.mark.parametrize(
    ("method", "given", "said"),
    [
        ("m1", {"layout": BLOCK}, "has several cross aisles"),
        ("m2", {"layout": layout_of([3, 7], [0], (5, 0))}, "both sides of the depot"),
        ("m2", {"layout": layout_of([3, 7], [6])}, "both sides of the cross aisle"),
        (
            "m1",
            {"layout": layout_of([3, 7], [0], drop_offs={"D1": (1, 0), "D2": (2, 0)})},
            "has orders with drop-offs",
        ),
        ("m", {"model": MODEL}, "cannot use a picker model"),
        ("m", {"routing": "s_shape"}, "cannot use routing s_shape"),
    ],
)
def test_a_model_says_what_it_cannot_do(method, given, said):
    with pytest.raises(InputError, match=said):
        solve(wave([[(0, 4)], [(1, 9)]], method=method, **given))


@settings(max_examples=60)
@given(floors(crosses=(1, 2), one_way=False, drop_offs=0, stops=(1, 6)), st.integers(0, 10**6))
def test_exact_is_brute_force_and_no_bound_is_above_it(drawn, seed):
    (layout, stops), random = drawn, np.random.default_rng(seed)
    shifts = {
        name: random.choice([9000, 9000, 80])
        for name in ["agile", "strong", "new"][: random.integers(1, 4)]
    }
    rules = {
        "max_orders": random.integers(1, 4),
        "max_batches": [None, 1, 2][random.integers(3)],
        "setup_s": seed % 3,
    }
    given = (
        [stops[n : n + 2] for n in range(len(stops))],
        layout,
        shifts,
        MODEL if seed % 2 else None,
    )
    problem = wave(*given, method="exact", **rules)
    optimum, result = brute_force(problem), solve(problem)
    if np.isinf(optimum):
        assert result.status == "infeasible"
    else:
        assert (result.status, result.score.makespan_s) == ("optimal", pytest.approx(optimum))
        assert makespan_bound(problem, Budget()) <= optimum + 1e-6
        assert (
            least_work_s(problem)
            <= brute_force(wave(*given, objective="total_time", **rules)) + 1e-6
        )


def test_the_subsets_agree_with_the_integer_programme_on_nine_orders():
    problem = frozen("middle", 9, method="exact")
    assert solve(problem).score.makespan_s == pytest.approx(
        score(problem, exact(problem, Budget()).plan).makespan_s
    )


def test_among_equal_makespans_less_total_time_wins():
    """The far order sets the makespan, and the other two could go apart."""
    orders, crew = [[(2, 90, 5)], [(0, 5)], [(0, 6)]], TWO | {"c": 9000}
    problem = wave(orders, shifts=crew, max_units=5)
    for scored in (
        solve(problem).score,
        score(problem, search(problem, Budget(iterations=50_000)).plan),
    ):
        assert (scored.makespan_s, scored.total_time_s) == (206, 206 + 22)


def test_a_large_wave_gets_a_close_bound_with_and_without_a_model():
    result = solve(frozen("large_1", 60, iterations=3_000_000))
    assert result.lower_bound <= result.score.makespan_s < 1.02 * result.lower_bound
    crew = {"agile": 1e5, "strong": 1e5, "new": 1e5}
    result = solve(wave(random_orders(1, 40), BLOCK, crew, MODEL, iterations=1_000_000))
    assert result.lower_bound <= result.score.makespan_s < 1.05 * result.lower_bound


def test_the_bound_on_dead_ends_by_hand():
    """Two carts go 2 + 3 m, and 4 m into aisle 0. One goes on to 9 m, and one to aisle 2 and 1 m into it."""
    problem = wave([[(0, 4)], [(0, 9)], [(0, 9), (2, 1)]], max_orders=2)
    assert least_work_s(problem) == 2 * (2 * (2 + 3 + 4) + 5 + 8 + 1)


def test_every_batch_by_hand():
    problem = wave([[(0, 1, 3)], [(0, 2, 2)], [(0, 3, 1)], [(0, 4, 4)]], max_units=4)
    assert every_batch(problem, 6).tolist() == [[0, -1], [1, -1], [2, -1], [3, -1], [0, 2], [1, 2]]
    assert every_batch(problem, 5) is None


def test_evening_out_by_hand():
    times_s, shifts_s, start = (
        np.tile([[3.0], [3], [2], [2], [2]], 2),
        np.full(2, np.inf),
        np.array([0, 1, 0, 1, 0]),
    )
    assert np.bincount(even_out(times_s, shifts_s, 5, start), times_s[:, 0]).tolist() == [6, 6]


@pytest.mark.parametrize(
    "method", ["search", "alns", "first-fit", "savings", "vns", "fastest-first", "exact"]
)
@pytest.mark.parametrize("objective", ["total_time", "makespan"])
def test_every_method_keeps_the_limit_on_batches(method, objective):
    """With no limit, the fastest picker would get more."""
    count, crew = 9 if method == "exact" else 36, {"agile": 1e5, "strong": 1e5, "new": 1e5}
    rules = {"method": method, "objective": objective, "iterations": 30_000}
    result = solve(
        day(random_orders(2, count), BLOCK, crew, MODEL, max_batches=count // 9 + 1, **rules)
    )
    assert result.score.batches["picker"].value_counts().max() <= count // 9 + 1
    assert result.status in ("feasible", "optimal")
    assert (
        solve(day(random_orders(2, 9), BLOCK, TWO, max_batches=1, **rules)).status == "infeasible"
    )


def test_workers_that_share_a_solution_keep_the_limit_on_batches():
    crew = {"agile": 1e5, "strong": 1e5, "new": 1e5}
    result = solve(
        day(random_orders(2, 180), BLOCK, crew, MODEL, max_batches=21, iterations=300_000)
    )
    assert (result.status, result.score.batches["picker"].value_counts().max()) == ("feasible", 21)


def test_with_no_roster_the_limit_on_batches_adds_pickers():
    assert (
        solve(day([[(0, 5)]] * 6, max_orders=1, max_batches=2, iterations=1000))
        .score.batches["picker"]
        .nunique()
        == 3
    )


def test_crew_sizes_by_hand():
    """Six orders of 20 s each."""
    orders = [[(0, 5)]] * 6
    table = crew_sizes(wave(orders, max_orders=1, crew_sizes="1-7"), Budget())
    assert table["makespan_s"].tolist() == [120, 60, 40, 40, 40, 20, 20]
    assert (table["batches_each"][:3].tolist(), set(table["total_hours"] * 3600)) == (
        [6, 3, 2],
        {120},
    )
    assert crew_sizes(wave(orders, max_orders=1, finish_s=45), Budget())["pickers"].tolist() == [
        1,
        2,
        3,
        4,
    ]


def test_the_simulator_makes_the_papers_floor():
    tables = draw_wave(np.random.default_rng(1), SCENARIOS["multiple"], 500)
    y = tables["locations"].set_index("location")["y"]
    assert (len(y), y["H241"], y["H300"], y["H270"], y["H271"]) == (420, 3, 3, 61, 61)
    assert (
        set(tables["orders"].groupby("order_id").size())
        == set(tables["orders"]["quantity"])
        == set(range(1, 11))
    )
