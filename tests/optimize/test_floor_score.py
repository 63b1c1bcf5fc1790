"""The scorer catches each of the floor's rules when it is broken, and times waiting for a cart."""

from dataclasses import replace

import numpy as np
import pytest

from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.plan import Batch
from pickwise.optimize.batching.problem.stowage import Portion
from pickwise.optimize.batching.risk import simulated_ends_s
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.route import Route
from pickwise.optimize.solving import BrokenPlan
from tests.optimize.days import BLOCK
from tests.sites import csv, site_of

TABLES = {
    "locations": "location,aisle,y,needs near,0,5, far,0,15, high,0,10,reach",
    "articles": "sku,mass_kg,layer water,6,1 eggs,1,2",
    "orders": """order_id,sku,location,quantity,truck
        A,water,far,1,x A,eggs,near,1,x B,water,near,2,x C,eggs,high,1,y""",
    "pickers": "picker_id,licences Ann,reach;fork Bob,",
    "carts": "cart,totes,tote_mass_kg,count,needs small,2,10,1, big,9,,,fork",
}
ANN, BOB = 0, 1
SMALL, BIG = 0, 1
A, B, C = [0, 1], [2], [3]  # the orders' lines


def problem_of(**rules):
    tables = {name: csv(text) for name, text in TABLES.items()}
    return Problem.of(site_of(BLOCK, **tables), None, PlanRules(**rules))


def scored(problem, *batches):
    """Each batch is a picker, a kind of cart, and lines in the order that they are picked."""
    plan = []
    for ticket, (picker, cart, picks) in enumerate(batches):
        lines = problem.lines.iloc[picks]
        route = Route(lines["point"].to_numpy(), np.zeros(0, int), np.array(picks))
        plan.append(Batch(picker, lines["order"].unique(), route, cart, ticket))
    return score(problem, plan)


@pytest.mark.parametrize(
    ("fault", "rules", "batches"),
    [
        ("layers go down", {}, [(ANN, BIG, A[::-1] + B + C)]),
        ("no licence for a bin", {}, [(ANN, BIG, A + B), (BOB, SMALL, C)]),
        ("no licence for a cart", {}, [(BOB, BIG, A + B), (ANN, SMALL, C)]),
        ("too few totes", {}, [(ANN, BIG, A), (ANN, SMALL, B + C)]),
        ("kept apart share", {"keep_apart": ["truck"]}, [(ANN, BIG, A + B + C)]),
        ("together are on two", {"keep_together": "truck"}, [(ANN, BIG, A + C), (ANN, BIG, B)]),
        ("missing or picked twice", {}, [(ANN, BIG, A[:1] + B + C)]),
    ],
)
def test_a_broken_rule_is_caught(fault, rules, batches):
    with pytest.raises(BrokenPlan, match=fault):
        scored(problem_of(**rules), *batches)


@pytest.mark.parametrize(
    ("fault", "portion"),
    [("a tote is overloaded", Portion(0, 2.0)), ("does not go into", Portion(0, 1.0))],
)
def test_the_packing_of_totes_is_not_taken_on_trust(fault, portion):
    problem = problem_of()
    stowage = problem.lines["stowage"].tolist()
    stowage[B[0]] = ((portion,), (portion,))
    problem = replace(problem, lines=problem.lines.assign(stowage=stowage))
    with pytest.raises(BrokenPlan, match=fault):
        scored(problem, (ANN, BIG, A + C), (BOB, SMALL, B))


def test_a_line_in_two_totes_is_listed_and_timed_twice():
    result = scored(problem_of(pick_s_per_line=7), (BOB, SMALL, B), (ANN, BIG, A + C))
    own = result.stops[result.stops["order_id"] == "B"]
    assert own[["tote", "quantity"]].to_numpy().tolist() == [[1, 1], [2, 1]]
    assert result.batches["time_s"][0] == 10 + 2 * 7


def test_a_picker_waits_for_the_only_cart_also_on_a_simulated_day():
    problem = problem_of()
    batches = scored(problem, (ANN, SMALL, A), (BOB, SMALL, B), (ANN, BIG, C)).batches
    assert batches["time_s"].tolist() == [30, 10, 20]
    assert batches["start_s"].tolist() == [0, 30, 30]
    assert batches["cart_wait_s"].tolist() == [0, 30, 0]
    assert simulated_ends_s(problem, batches, np.array([[50.0, 10, 20]])).tolist() == [[50, 60, 70]]


def test_too_little_work_breaks_a_limit_and_none_does_not():
    problem = problem_of(min_work_s=25)
    assert scored(problem, (ANN, BIG, A + C), (BOB, SMALL, B)).underwork_s == 25 - 10
    assert not scored(problem, (ANN, BIG, A + C), (BOB, SMALL, B)).feasible
    assert scored(problem, (ANN, BIG, A + C), (ANN, SMALL, B)).feasible
