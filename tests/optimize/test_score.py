"""The scorer, against plans worked by hand and plans that break a rule."""

import math

import numpy as np
import pytest

from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.plan import Batch
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.route import Route
from pickwise.optimize.solving import BrokenPlan
from pickwise.warehouse import InputError
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, day
from tests.sites import site_of, tables_of

ORDERS = [[(0, 5, 2), (1, 5)], [(1, 9)]]


def batch(problem, picker, orders, stops, doors=()):
    walk = problem.floor.locations["point"][stops.split()].to_numpy()
    return Batch(
        picker,
        np.array(orders),
        Route(walk, np.array([problem.floor.drop_offs[door] for door in doors], int)),
    )


def test_time_with_no_model_by_hand():
    problem = day(ORDERS, speed_m_s=2, setup_s=7, pick_s_per_line=3, shifts={"a": 50})
    scored = score(problem, [batch(problem, 0, [0], "0@5 1@5"), batch(problem, 0, [1], "1@9")])
    assert scored.batches["time_s"].tolist() == [28 / 2 + 7 + 6, 26 / 2 + 7 + 3]
    assert scored.batches["start_s"].tolist() == [0, 27]
    assert scored.makespan_s == 50
    assert scored.travel_m == 54
    assert scored.overtime_s == 0


def test_time_with_a_model_by_hand():
    problem = day(ORDERS, ONE_WAY, {"new": 100}, MODEL)
    scored = score(problem, [batch(problem, 0, [0, 1], "0@5 1@9 1@5", ["D1", "D2"])])
    inside_m = (5 + 4 + 1) + 4
    legs_m = (8 + 5) + (5 + 2) + 12 + 6
    expected_s = math.exp(2.5) * 3**0.6 * inside_m**0.2 * 1.05 + legs_m
    assert scored.total_time_s == pytest.approx(expected_s)
    assert scored.overtime_s == pytest.approx(max(expected_s - 100, 0))


@pytest.mark.parametrize(
    ("batches", "said"),
    [
        ([(0, [0], "0@5 1@5")], "missing or planned twice"),
        ([(0, [0], "0@5 1@5"), (0, [1], "1@9"), (0, [1], "1@9")], "missing or planned twice"),
        ([(0, [0, 1], "0@5 1@5 1@9")], "overloaded"),
        ([(0, [0], "0@5"), (0, [1], "1@9")], "stops are not its orders'"),
        ([(0, [0], "0@5 1@5 1@9"), (0, [1], "1@9")], "stops are not its orders'"),
        ([(0, [0], "0@5 1@5"), (1, [1], "1@9")], "not on the roster"),
    ],
)
def test_a_broken_plan_is_caught(batches, said):
    problem = day(ORDERS, shifts={"a": 1000}, max_units=3)
    with pytest.raises(BrokenPlan, match=said):
        score(problem, [batch(problem, *each) for each in batches])


def test_a_skipped_drop_off_is_caught():
    problem = day(ORDERS, ONE_WAY)
    with pytest.raises(BrokenPlan, match="drop-offs"):
        score(problem, [batch(problem, 0, [0, 1], "0@5 1@9 1@5", ["D1"])])


@pytest.mark.parametrize("limit", [{"max_units": 2}, {"max_mass_kg": 2.5}, {"max_volume_m3": 0.02}])
def test_an_order_too_big_for_a_cart_is_named(limit):
    (setting,) = limit
    place = r"orders\.csv, row 2, column order_id"
    with pytest.raises(InputError, match=f"{place}: order 'O0' is too big.*raise {setting}"):
        day(ORDERS, split_orders="never", **limit)


def test_a_model_that_needs_masses_asks_for_them():
    tables = tables_of(ORDERS)
    del tables["articles"]
    with pytest.raises(InputError, match="column mass_kg: the picker model needs this column"):
        Problem.of(site_of(BLOCK, **tables), MODEL, PlanRules())
