"""Planning with a step model: times worked by hand, the allowance for pauses, and proofs."""

import numpy as np
import pytest

from pickwise.models import PickerModel
from pickwise.optimize.batching import solve
from pickwise.optimize.batching.risk import drawn_times_s, interval_s
from tests.optimize.days import MODEL, brute_force, day
from tests.optimize.test_clock import timed
from tests.sites import random_orders

RATES = {"metre": 2, "aisle": 3, "bin": 10, "line": 1, "piece": 4, "setup": 50, "order": 7}
# Both orders stop at one bin, and the second also at another: 20 m there and back.
TWO_ORDERS = [[(0, 5, 2)], [(0, 5), (0, 10)]]
WALKING_S = 2 * 20 + 3
AT_BINS_S = 10 * 2 + 1 * 3 + 4 * 4
AT_DEPOT_S = 50 + 7
WORK_S = WALKING_S + AT_BINS_S + AT_DEPOT_S


def steps(**fields):
    pickers = {
        "quick": {"factors": {"walking": 0.5}},
        "nimble": {"factors": {"finding": 0.4, "cart": 0.8}},
    }
    fields = {"rates": RATES, "pickers": pickers} | fields
    return PickerModel(format=1, population=MODEL.population, form="steps", steps=fields)


def first_fit(model, **rules):
    return solve(day(TWO_ORDERS, model=model, method="first-fit", **rules))


def test_a_tour_worked_by_hand():
    assert first_fit(steps()).score.total_time_s == pytest.approx(WORK_S)
    quick = first_fit(steps(), shifts={"quick": 999}).score
    assert quick.total_time_s == pytest.approx(WORK_S - WALKING_S / 2)


def test_a_setup_time_that_is_set_replaces_the_learned_one_with_a_note():
    result = first_fit(steps(), setup_s=20)
    assert result.score.total_time_s == pytest.approx(WORK_S - AT_DEPOT_S + 20)
    assert any("plan.setup_s" in notice for notice in result.notices)


def test_pauses_take_time_on_the_clock_and_are_no_work():
    model = steps(pause_share=0.15, waiting_share=0.05, pickers={})
    score = first_fit(model).score
    assert score.total_time_s == pytest.approx(WORK_S)
    assert score.makespan_s == pytest.approx(WORK_S / 0.8)
    assert not first_fit(model, shifts={"a": WORK_S / 0.8 - 1}).score.feasible
    assert first_fit(model, shifts={"a": WORK_S + 1}, idle_share=0).score.feasible


def test_a_roster_with_breaks_gets_no_allowance():
    model = steps(pause_share=0.2, pickers={})
    roster = {"picker_id": ["a"], "breaks": ["10:00-10:15"]}
    problem = timed(TWO_ORDERS, roster=roster, model=model, method="first-fit")
    assert solve(problem).score.makespan_s == pytest.approx(WORK_S)


@pytest.mark.slow
def test_the_search_against_the_clock_allows_for_pauses():
    """One cart for both orders is the least work, and would be on time but for the allowance."""
    windows = [(0, WORK_S + 5), (0, 9999)]
    problem = timed(TWO_ORDERS, windows, {"picker_id": ["a"]}, model=steps(pause_share=0.2))
    score = solve(problem).score
    assert len(score.batches) == 2
    assert score.lateness_s == 0


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["total_time", "makespan"])
@pytest.mark.parametrize("seed", range(3))
def test_proofs_and_the_search_agree_with_brute_force(objective, seed):
    shifts = {"quick": 700, "nimble": 700, "new": 700}
    model = steps(pause_share=0.1, newcomer={"factors": {"finding": 2}})
    problem = day(random_orders(seed, 6), shifts=shifts, model=model, objective=objective)
    best_s = brute_force(problem)
    exact = solve(problem.with_rules(method="exact"))
    assert exact.status == "optimal"
    assert exact.lower_bound == pytest.approx(best_s, rel=1e-4)
    assert exact.score.value(objective) == pytest.approx(best_s)
    searched = solve(problem.with_rules(iterations=50_000))
    assert searched.score.value(objective) == pytest.approx(best_s)


def test_a_pickers_errors_on_one_day_go_together():
    model = steps(noise={"batch": 0.2, "day": 0.1}, pickers={})
    problem = day(
        [[(0, 5)]] * 100, shifts={"a": 1e6}, model=model, method="first-fit", max_orders=1
    )
    batches = solve(problem).score.batches
    total_s = batches["time_s"].sum()
    (low_s,), (high_s,) = interval_s(problem, batches, np.zeros(100, int))
    # The day varies by the root of 0.1² + 0.2² / 100, and 90 % lie within 1.645 times that.
    assert (high_s - low_s) / 2 == pytest.approx(1.645 * 0.102 * total_s, rel=0.02)
    days_s = drawn_times_s(problem, batches).sum(axis=1)
    assert ((low_s < days_s) & (days_s < high_s)).mean() == pytest.approx(0.9, abs=0.03)
