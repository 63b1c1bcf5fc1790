"""The floor's rules on simulated days: in random company, and against brute force."""

import math

import numpy as np
import pytest

from benchmarks.enumeration import best_plan
from benchmarks.floor_rules import SMALL_DAYS, planned_ids
from benchmarks.ruled_days import RULES, SURROUNDINGS, ruled_day
from pickwise.optimize.batching import solve
from pickwise.optimize.batching.anneal.sequence import search
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.pipelines.jobs.plan.job import plan_output
from pickwise.pipelines.settings import Settings
from tests.pipelines.audit import audit

pytestmark = pytest.mark.slow


def drawn_features(seed):
    """The first two days have everything, one with each form of model."""
    if seed < 2:
        return [name for name in (*RULES, *SURROUNDINGS) if name != ("steps", "batch_form")[seed]]
    random = np.random.default_rng(seed)
    return [name for name in (*RULES, *SURROUNDINGS) if random.random() < 0.55]


@pytest.mark.parametrize("seed", range(9))
def test_any_rules_hold_together_in_the_plan_and_in_the_baseline(seed):
    day = ruled_day(seed, order_count=24, picker_count=(3, 9)[seed % 2], has=drawn_features(seed))
    for method in ("search", "first-fit") if seed % 3 == 0 else ("search",):
        plan = day.settings | {"method": method, "iterations": 20_000}
        if method == "first-fit":  # it has no way to make a tight day fit
            day.tables["pickers"]["shift_s"] *= 4
            plan["when_short"] = "refuse"
        output = plan_output(day.site(), day.model, Settings(plan=plan))
        assert output.failure is None
        assert "first-fit plan" not in " ".join(output.notices)
        tables = ("pick_lists.csv", "batches.csv", "unplanned.csv")
        audit(day, *(output.files[name] for name in tables))


@pytest.mark.parametrize("name", SMALL_DAYS)
def test_a_small_day_is_planned_as_well_as_by_brute_force(name):
    day = ruled_day(1, order_count=6, picker_count=2, has=["steps", *SMALL_DAYS[name]])
    best = best_plan(day)
    assert 0 < best.total_time_s < math.inf
    result = solve(day.problem(iterations=30_000))
    assert planned_ids(result) == best.order_ids
    assert result.score.total_time_s == pytest.approx(best.total_time_s, rel=0.005)
    if result.left_over:
        assert result.lower_bound is None
    else:
        assert 0 < result.lower_bound <= best.total_time_s + 1e-6


@pytest.mark.parametrize("model", ["steps", "batch_form"])
def test_the_search_times_its_plan_as_the_scorer_does(model, monkeypatch):
    has = [model, "one_way", "totes", "counts", "licences", "layers", "together"]
    day = ruled_day(3, order_count=30, picker_count=4, has=has)
    day.tables["orders"]["quantity"] *= 2
    day.tables["pickers"]["shift_s"] *= 2
    problem = day.problem()
    ranks = []
    as_plan = search._as_plan
    monkeypatch.setattr(
        search, "_as_plan", lambda task, best: ranks.append(best.rank) or as_plan(task, best)
    )
    scored = score(problem, search.search_sequences(problem, Budget(iterations=20_000)).plan)
    assert len(scored.stops) > len(problem.lines)  # some line is in two totes
    assert ranks[0].objective_s == pytest.approx(scored.total_time_s)


def test_two_workers_repeat_their_plan_though_they_share_carts():
    day = ruled_day(4, order_count=40, picker_count=9, has=["counts", "layers", "due", "steps"])
    first, second = (solve(day.problem(iterations=30_000)).score.batches for _ in range(2))
    assert first.equals(second)
