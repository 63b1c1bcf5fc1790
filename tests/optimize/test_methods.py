import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.exact.floor_bound import least_work_s
from pickwise.optimize.budget import Budget
from pickwise.warehouse import InputError
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, brute_force, day
from tests.sites import floors, random_orders

METHODS = ["search", "alns", "first-fit", "savings", "vns", "fastest-first"]
WAVES = {
    "walking": {"max_units": 12, "max_orders": 6},
    "mass and volume": {"max_mass_kg": 13, "max_volume_m3": 0.12, "setup_s": 20, "layout": ONE_WAY},
    "s-shape": {"routing": "s_shape", "pick_s_per_line": 4},
    "skills": {
        "model": MODEL,
        "shifts": {"agile": 250, "strong": 250, "new": 600},
        "layout": ONE_WAY,
    },
    "skills in a block": {"model": MODEL, "shifts": {"agile": 200, "strong": 900}},
    "makespan": {"objective": "makespan", "shifts": {"a": 9000, "b": 9000, "c": 90}},
    "makespan with skills": {
        "objective": "makespan",
        "model": MODEL,
        "shifts": {"agile": 9000, "strong": 9000},
    },
}


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("seed", [1, 2])
def test_search_and_exact_reach_the_optimum_of_brute_force(wave, seed):
    orders = random_orders(seed, 6)
    optimum = brute_force(day(orders, **WAVES[wave]))
    proves = wave.startswith("makespan")  # the search hands a small wave to the exact method
    for method, status in (("search", "optimal" if proves else "feasible"), ("exact", "optimal")):
        problem = day(orders, method=method, **WAVES[wave])
        result = solve(problem)
        assert (result.status, result.score.value(problem.rules.objective)) == (
            status,
            pytest.approx(optimum),
        )
    assert result.lower_bound == pytest.approx(optimum)
    assert least_work_s(problem) <= result.score.total_time_s + 1e-9


@settings(max_examples=40)
@given(
    floors(stops=(1, 14)),
    st.sampled_from(METHODS),
    st.integers(1, 4),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_every_method_plans_on_any_floor(drawn, method, max_orders, learned, rostered, makespan):
    """The scorer refuses a plan that breaks a rule."""
    layout, stops = drawn
    layout = layout.model_copy(
        update={
            "drop_offs": {"D1": layout.depot, "D2": next(iter(layout.drop_offs.values()))}
            if layout.drop_offs
            else {}
        }
    )
    orders = [stops[n : n + 2] for n in range(len(stops))]
    rules = {
        "method": method,
        "max_orders": max_orders,
        "max_units": 5,
        "objective": "makespan" if makespan else "total_time",
    }
    shifts = {"agile": 1e5, "strong": 300, "idle": 0} if rostered else None
    result = solve(
        day(orders, layout, shifts, MODEL if learned else None, iterations=3000, **rules)
    )
    assert result.status == "feasible" or (result.status, method, makespan) == (
        "optimal",
        "search",
        True,
    )
    assert len(result.score.stops) == sum(map(len, orders))


@pytest.mark.parametrize(
    ("method", "count", "learned"),
    [("search", 40, False), ("search", 200, True), ("alns", 40, True)],
)
def test_a_seed_and_iterations_give_the_same_plan(method, count, learned):
    def plan(seed):
        crew = (
            {
                "model": MODEL,
                "shifts": {"agile": 2000, "strong": 2000, "new": 1e5},
                "layout": ONE_WAY,
            }
            if learned
            else {}
        )
        iterations = 30_000 if learned else 4_000_000
        budget = Budget(iterations=iterations)
        result = solve(
            day(random_orders(0, count), method=method, seed=seed, max_units=14, **crew), budget
        )
        return result.score.stops[["batch", "location"]].to_numpy().tolist(), budget.trace

    first = plan(1)
    assert first == plan(1)
    assert first != plan(2)


def test_the_search_beats_the_papers_methods_which_beat_today():
    shifts, orders = {"agile": 2500, "strong": 2500, "new": 4000}, random_orders(3, 90)
    times_s = [
        solve(
            day(orders, ONE_WAY, shifts, MODEL, method=method, iterations=200_000)
        ).score.total_time_s
        for method in ("search", "alns", "savings", "first-fit")
    ]
    assert times_s == sorted(set(times_s))


def test_tight_shifts_are_kept():
    orders = random_orders(4, 160)
    free_s = solve(day(orders, iterations=300_000)).score.total_time_s
    result = solve(
        day(orders, shifts={str(n): 1.04 * free_s / 8 for n in range(8)}, iterations=1_000_000)
    )
    assert (result.status, result.score.overtime_s) == ("feasible", 0)


def test_with_no_roster_there_are_as_many_pickers_as_it_takes():
    scored = solve(day(random_orders(5, 30), shift_s=300, iterations=50_000)).score
    assert scored.makespan_s <= 300
    assert scored.batches["picker_id"].nunique() <= scored.total_time_s / 300 + 2


@pytest.mark.parametrize("method", [*METHODS, "exact"])
def test_too_little_time_is_infeasible_by_what_is_missing(method):
    result = solve(
        day([[(0, 10)], [(0, 15)]], shifts={"a": 20}, max_orders=1, method=method, iterations=1000)
    )
    assert (result.status, result.score.overtime_s) == ("infeasible", 30)


def test_only_a_proof_makes_a_day_infeasible():
    statuses = [
        solve(day([[(0, 10)]] * 3, shifts={"a": 35, "b": 35}, max_orders=1, method=method)).status
        for method in ("search", "exact")
    ]
    assert statuses == ["no_solution", "infeasible"]


@pytest.mark.parametrize("method", ["search", "alns", "vns"])
@pytest.mark.parametrize("layout", [BLOCK, ONE_WAY])
def test_an_interrupt_gives_the_plan_so_far(method, layout):
    budget = Budget(iterations=10**12)
    budget.watch = lambda share: budget.interrupt.set()
    result = solve(day(random_orders(6, 60), layout, method=method, max_units=12), budget)
    assert result.status == "feasible"
    assert "Stopped early; this is the best plan so far." in result.notices


def test_exact_refuses_a_large_wave():
    with pytest.raises(InputError, match="too many for the exact method"):
        solve(day(random_orders(0, 100), method="exact"))


def test_a_wave_picked_at_the_depot_takes_no_time():
    for method in [*METHODS, "exact"]:
        assert np.isclose(
            solve(day([[(0, 0)]] * 5, method=method, iterations=200_000)).score.total_time_s, 0
        )
