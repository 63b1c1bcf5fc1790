from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pickwise.optimize.balancing.bound import even_loads, lower_bounds
from pickwise.optimize.balancing.methods import solve
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.rules import BalanceRules
from pickwise.optimize.balancing.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import BrokenPlan
from pickwise.warehouse.sample.trucks import Factors, draw_zones
from tests.sites import csv, site_of

METHODS = ["search", "ils", "mip"]


def day(trucks, sets, **rules):
    tables = {
        "trucks": csv("truck,release_slot,deadline_slot " + trucks),
        "order_sets": csv("truck,zone,lines " + sets),
    }
    return Problem.of(site_of(None, **tables), BalanceRules(**rules))


def drawn(trucks=60, zones=3, **rules):
    tables = draw_zones(np.random.default_rng(1), Factors(trucks, zones, 2, 15, 3))
    return Problem.of(site_of(None, **tables), BalanceRules(**rules))


@st.composite
def tiny(draw):
    slots, random = draw(st.integers(1, 4)), np.random.default_rng(draw(st.integers(0, 10**6)))
    windows = np.sort(random.integers(1, slots + 1, (3, 2)))
    sets = [
        f"{t},{z},{random.integers(0, 12)}"
        for t in range(3)
        for z in "AB"
        if random.random() < 0.8 or t == 0
    ]
    rules = {
        "slots": slots,
        "max_spread": draw(st.integers(0, 2)),
        "split_factor": draw(st.sampled_from([0.25, 1, 9])),
    }
    problem = day(
        " ".join(f"{t},{a},{b}" for t, (a, b) in enumerate(windows)),
        " ".join(sets),
        advice=0,
        **rules,
    )
    assume((problem.parts["last"] - problem.parts["first"] + 1).prod() <= 5000)
    return problem


def brute_force(problem):
    parts, rules = list(problem.parts.itertuples()), problem.rules
    every = np.array(list(product(*(range(part.first, part.last + 1) for part in parts))))
    for one, other in combinations(parts, 2):
        if one.truck == other.truck:
            reach = 1 if one.zone == other.zone else rules.max_spread
            every = every[abs(every[:, one.Index] - every[:, other.Index]) <= reach]
    loads = np.zeros((len(every), len(problem.zones), rules.slots))
    for part in parts:
        loads[np.arange(len(every)), part.zone, every[:, part.Index]] += part.lines
    return {
        "variance": loads.var(axis=2).sum(axis=1).min(),
        "range": np.ptp(loads, axis=2).sum(axis=1).min(),
    }


def under(problem, **rules):
    return Problem(
        problem.trucks, problem.zones, problem.parts, problem.rules.model_copy(update=rules)
    )


@settings(max_examples=50)
@given(tiny())
def test_search_and_mip_reach_the_optimum_of_brute_force_and_no_bound_is_above_it(problem):
    least, bounds = brute_force(problem), lower_bounds(problem)
    for objective in least:
        found = solve(under(problem, objective=objective, iterations=50_000)).score.value(objective)
        assert bounds[objective] - 1e-9 <= least[objective] == pytest.approx(found)
    proved = solve(under(problem, method="mip", objective="range"))
    assert (proved.status, proved.score.range, proved.bounds["range"]) == (
        "optimal",
        least["range"],
        least["range"],
    )
    iterated = solve(under(problem, method="ils", iterations=20))
    assert least["variance"] - 1e-9 <= iterated.score.variance <= iterated.before.variance + 1e-9


def test_even_loads_by_hand():
    """Slot 1 must hold 9. The other 12 lines spread over slots 0, 2 and 3, and slot 4 gets none."""
    assert even_loads(
        np.array([1, 0, 2]), np.array([1, 2, 3]), np.array([9, 6, 6]), 5
    ).tolist() == [9, 4, 4, 4, 0]


def test_only_sets_above_the_threshold_are_halved():
    """The mean is 8 lines a slot, so 10 is the threshold."""
    problem = day("a,1,3 b,1,3 c,1,3", "a,Z,11 b,Z,10 c,Z,3", slots=3)
    assert problem.parts[["lines", "twin"]].to_numpy().tolist() == [
        [6, 1],
        [5, 0],
        [10, -1],
        [3, -1],
    ]


@pytest.mark.parametrize("method", METHODS)
def test_least_variance_and_least_range_by_hand(method):
    result = solve(
        day(
            "a,1,2 b,1,2 c,2,2 idle,1,1",
            "a,Y,4 a,Z,4 b,Y,4 c,Z,4",
            slots=2,
            max_spread=0,
            method=method,
        )
    )
    assert (result.status, result.score.variance, result.before.variance, result.before.range) == (
        "optimal",
        0,
        32,
        16,
    )
    assert result.score.schedule["slot"].tolist() == [1, 1, 2, 2]


def test_least_variance_is_not_least_range():
    trucks, sets = "a,1,1 b,2,2 c,3,3 d,4,4 x,1,2 y,2,3", "a,Z,3 b,Z,0 c,Z,2 d,Z,2 x,Z,5 y,Z,7"
    problem = day(trucks, sets, slots=4, split_factor=9, iterations=5000, advice=0)
    found = [
        solve(under(problem, objective=each)).score.loads["Z"].tolist()
        for each in ("variance", "range")
    ]
    assert found == [[3, 5, 9, 2], [8, 7, 2, 2]]


def test_the_search_beats_the_papers_and_repeats_by_its_seed():
    def found(**rules):
        return solve(drawn(advice=0, **rules)).score

    first = found(iterations=2_000_000)
    assert first.schedule.equals(found(iterations=2_000_000).schedule)
    assert not first.schedule.equals(found(iterations=2_000_000, seed=2).schedule)
    assert (
        first.variance
        < found(method="ils", iterations=100).variance
        < found(method="ils", iterations=1).variance
    )


def test_advice_by_hand():
    """Only b can reach the empty third slot, which evens the day out."""
    result = solve(day("a,1,1 b,1,2 c,2,2", "a,Z,6 b,Z,6 c,Z,6", slots=3))
    assert result.advice.iloc[0].tolist()[1:] == ["deadline_slot", 2, 3, 0, 0, 24]
    assert set(result.advice["truck"][result.advice["cut"] == 24]) <= {"b", "c"}
    assert "a" not in set(result.advice["truck"])


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt_gives_the_schedule_so_far(method):
    budget = Budget(iterations=10**12)
    budget.interrupt.set()
    result = solve(drawn(method=method), budget)
    assert (result.status, result.notices[-1]) == (
        "feasible",
        "Stopped early; this is the best schedule so far.",
    )


@pytest.mark.parametrize(
    ("slots", "said"),
    [([0, 0, 4], "outside its window"), ([0, 2, 1], "halves"), ([0, 1, 3], "too far apart")],
)
def test_the_scorer_refuses_what_breaks_a_rule(slots, said):
    problem = day("a,1,4 b,1,5", "a,Y,9 a,Z,1 b,Z,9", slots=5, split_factor=3.9)
    with pytest.raises(BrokenPlan, match=said):
        score(problem, np.array([*slots, 0]))


def test_the_simulator_follows_the_papers_table():
    tables = draw_zones(np.random.default_rng(2), Factors(3000, 3, 2, 10, 3))
    lines, trucks = tables["order_sets"].groupby("zone")["lines"].mean(), tables["trucks"]
    assert lines.tolist() == pytest.approx([175 / 3] * 3, 0.01)
    assert set(
        (trucks["deadline_slot"] - trucks["release_slot"])[trucks["deadline_slot"] < 24]
    ) == {1, 2, 3, 4, 5}
    assert pd.unique(trucks["release_slot"]).size == 24
