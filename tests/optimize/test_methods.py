"""Every method of planning, against brute force and against the rules that any plan must keep."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import Problem, solve
from pickwise.optimize.batching.anneal.clockless.search import search_totals
from pickwise.optimize.batching.exact.work_bound import least_work_s
from pickwise.optimize.batching.methods import table
from pickwise.optimize.batching.methods.run import run_method
from pickwise.optimize.batching.rules import MethodName
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.warehouse import InputError
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, brute_force, day
from tests.sites import floors, random_orders

HEURISTICS = ["search", "alns", "first-fit", "savings", "vns", "fastest-first"]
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


def test_every_name_that_the_settings_accept_has_a_method():
    assert list(table.METHODS) == list(get_args(MethodName))


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
def test_annealing_and_exact_reach_the_optimum_of_brute_force(wave, seed):
    problem = day(random_orders(seed, 6), **WAVES[wave])
    objective = problem.rules.objective
    optimum = brute_force(problem)

    # `solve` would hand so small a makespan problem to the exact method, so anneal it directly.
    annealed = score(problem, search_totals(problem, Budget()).plan)
    assert annealed.feasible
    assert annealed.value(objective) == pytest.approx(optimum)

    exact = solve(problem.with_rules(method="exact"))
    assert exact.status == "optimal"
    assert exact.score.value(objective) == pytest.approx(optimum)
    assert exact.lower_bound == pytest.approx(optimum)
    assert least_work_s(problem) <= exact.score.total_time_s + 1e-9


@pytest.mark.parametrize("wave", ["walking", "makespan"])
def test_the_default_method_proves_a_small_day(wave):
    problem = day(random_orders(1, 6), **WAVES[wave])
    result = solve(problem)
    assert result.status == "optimal"
    assert result.score.value(problem.rules.objective) == pytest.approx(brute_force(problem))


@settings(max_examples=40)
@given(
    drawn=floors(stops=(1, 14)),
    method=st.sampled_from(HEURISTICS),
    max_orders=st.integers(1, 4),
    model=st.sampled_from([None, MODEL]),
    shifts=st.sampled_from([None, {"agile": 1e5, "strong": 300, "idle": 0}]),
    objective=st.sampled_from(["total_time", "makespan"]),
)
def test_every_method_plans_on_any_floor(drawn, method, max_orders, model, shifts, objective):
    """The method is run on its own, so that no fall-back to first fit can hide an empty plan."""
    layout, stops = drawn
    if layout.drop_offs:
        drop_offs = {"D1": layout.depot, "D2": next(iter(layout.drop_offs.values()))}
        layout = layout.model_copy(update={"drop_offs": drop_offs})
    orders = [stops[first : first + 2] for first in range(len(stops))]
    rules = {"method": method, "max_orders": max_orders, "max_units": 5, "objective": objective}
    problem = day(orders, layout, shifts, model, **rules)

    proposal = run_method(table.METHODS[method], problem, Budget(iterations=3000))
    scored = score(problem, proposal.plan)  # which refuses a plan that breaks a rule
    assert scored.feasible
    assert len(scored.stops) == sum(map(len, orders))


SKILLED_CREW = {
    "model": MODEL,
    "shifts": {"agile": 2000, "strong": 2000, "new": 1e5},
    "layout": ONE_WAY,
}


@pytest.mark.parametrize(
    ("method", "order_count", "crew", "iterations"),
    [
        ("search", 40, {}, 4_000_000),
        ("search", 200, SKILLED_CREW, 30_000),
        ("alns", 40, SKILLED_CREW, 30_000),
    ],
)
@pytest.mark.slow
def test_a_seed_and_iterations_give_the_same_plan(method, order_count, crew, iterations):
    def stops_and_trace(seed):
        problem = day(random_orders(0, order_count), method=method, seed=seed, max_units=14, **crew)
        budget = Budget(iterations=iterations)
        stops = solve(problem, budget).score.stops
        return stops[["batch", "location"]].to_numpy().tolist(), budget.trace

    first = stops_and_trace(seed=1)
    assert stops_and_trace(seed=1) == first
    assert stops_and_trace(seed=2) != first


def test_the_search_beats_the_papers_methods_which_beat_today():
    shifts = {"agile": 2500, "strong": 2500, "new": 4000}
    problem = day(random_orders(3, 90), ONE_WAY, shifts, MODEL, iterations=200_000)
    search_s, alns_s, savings_s, first_fit_s = (
        solve(problem.with_rules(method=method)).score.total_time_s
        for method in ("search", "alns", "savings", "first-fit")
    )
    assert search_s < alns_s < savings_s < first_fit_s


def test_tight_shifts_are_kept():
    orders = random_orders(4, 160)
    unlimited_s = solve(day(orders, iterations=300_000)).score.total_time_s
    shifts = {str(number): 1.04 * unlimited_s / 8 for number in range(8)}
    result = solve(day(orders, shifts=shifts, iterations=1_000_000))
    assert result.status == "feasible"
    assert result.score.overtime_s == 0


def test_with_no_roster_there_are_as_many_pickers_as_it_takes():
    scored = solve(day(random_orders(5, 30), shift_s=300, iterations=50_000)).score
    assert scored.makespan_s <= 300
    assert scored.batches["picker_id"].nunique() <= scored.total_time_s / 300 + 2


@pytest.mark.parametrize("method", [*HEURISTICS, "exact"])
def test_too_little_time_is_infeasible_by_what_is_missing(method):
    orders = [[(0, 10)], [(0, 15)]]
    result = solve(day(orders, shifts={"a": 20}, max_orders=1, method=method, iterations=1000))
    assert result.status == "infeasible"
    assert result.score.overtime_s == 30


@pytest.mark.parametrize(("method", "status"), [("search", "no_solution"), ("exact", "infeasible")])
def test_only_a_proof_makes_a_day_infeasible(method, status):
    problem = day([[(0, 10)]] * 3, shifts={"a": 35, "b": 35}, max_orders=1, method=method)
    assert solve(problem).status == status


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


@pytest.mark.parametrize("method", [*HEURISTICS, "exact"])
def test_a_wave_picked_at_the_depot_takes_no_time(method):
    result = solve(day([[(0, 0)]] * 5, method=method, iterations=200_000))
    assert result.score.total_time_s == pytest.approx(0)


def test_a_problem_keeps_the_attributes_that_programs_read():
    problem = day([[(0, 5)]], shifts={"a": 50, "b": 70}, max_units=9)
    assert problem.shifts_s.to_dict() == {"a": 50, "b": 70}
    assert problem.limits[:2] == pytest.approx([3, 9])
    assert problem.clock is None
    assert day([[(0, 5)]]).shifts_s is None


def test_a_problem_takes_its_shifts_as_in_the_first_release():
    problem = day([[(0, 5)], [(1, 5)]], shifts={"a": 50, "b": 70}, iterations=100)
    shifts_s = pd.Series({"c": 500.0})
    changed = replace(problem, shifts_s=shifts_s)
    made = Problem(problem.floor, problem.orders, problem.lines, shifts_s, None, problem.rules)
    for each in (changed, made):
        assert set(solve(each).score.batches["picker_id"]) == {"c"}
    assert replace(problem, shifts_s=None).shifts_s is None
    assert problem.free_s(2).tolist() == [np.inf, np.inf]
