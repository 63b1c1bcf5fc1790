from itertools import combinations, permutations, product
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pickwise.models import PickerModel
from pickwise.optimize.balancing.orders import smaller_half
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.evaluate.risk import drawn_times_s, played_ends_s
from pickwise.warehouse import InputError
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, batchings
from tests.sites import Ruler, random_orders, site_of, tables_of

START = pd.Timestamp("2026-04-01 06:00")
TWO_PACES = PickerModel(
    format=1,
    population={"coefficients": {"intercept": np.log(30)}, "smearing": 1},
    pickers={"quick": {"coefficients": {"intercept": np.log(20)}, "smearing": 1}},
)


def timed(orders, windows=None, roster=None, layout=BLOCK, model=None, **rules):
    """A window is a release and a due time in seconds. The roster is a dict of columns."""
    tables = tables_of(orders)
    if windows:
        seconds = np.repeat(np.array(windows, float), [len(order) for order in orders], axis=0)
        for name, column in zip(("release", "due"), seconds.T, strict=True):
            tables["orders"][name] = START + pd.to_timedelta(column, unit="s")
    if roster:
        tables["pickers"] = pd.DataFrame(roster)
    return Problem.of(
        site_of(layout, **tables),
        model,
        PlanRules(**{"start": START, "iterations": 60_000} | rules),
    )


def least_lateness_then(objective, problem, orders, windows):
    """For two pickers, by trying every batching, assignment and sequence."""
    ruler, best = Ruler(BLOCK, [stop for order in orders for stop in order]), (np.inf,)
    for groups in batchings(problem):
        lengths = [
            ruler.shortest_tour([stop for order in group for stop in orders[order]])
            for group in groups
        ]
        for pickers, turns in product(
            product(range(2), repeat=len(groups)), permutations(range(len(groups)))
        ):
            free, late = [0.0, 0.0], 0.0
            for batch in turns:
                start = max(free[pickers[batch]], *(windows[order][0] for order in groups[batch]))
                free[pickers[batch]] = start + lengths[batch]
                late += sum(
                    max(start + lengths[batch] - windows[order][1], 0) for order in groups[batch]
                )
            best = min(best, (late, max(free) if objective == "makespan" else sum(lengths)))
    return best


@pytest.mark.parametrize("objective", ["total_time", "makespan"])
@pytest.mark.parametrize("seed", range(3))
def test_lateness_is_least_and_then_the_objective(seed, objective):
    random, orders = np.random.default_rng(seed), random_orders(seed, 5)
    windows = [
        (release, release + random.integers(30, 200)) for release in random.integers(0, 120, 5)
    ]
    problem = timed(
        orders, windows, {"picker_id": ["a", "b"]}, objective=objective, iterations=None
    )
    scored = solve(problem).score
    expected = least_lateness_then(objective, problem, orders, windows)
    assert (scored.delays_s.sum(), scored.value(objective)) == pytest.approx(expected)


def test_a_batch_waits_for_its_shift_and_for_a_break_that_it_would_run_into():
    roster = {
        "picker_id": ["a"],
        "shift_start": [pd.Timedelta(hours=7)],
        "breaks": ["07:15-07:30"],
        "shift_s": [2400.0],
    }
    problem = timed([[(0, 10)]] * 2, roster=roster, max_orders=1, setup_s=580)
    assert solve(problem).score.batches["start_s"].tolist() == [3600, 5400]
    short = solve(
        timed([[(0, 10)]] * 2, roster=roster | {"shift_s": [2300.0]}, max_orders=1, setup_s=580)
    )
    assert (short.status, short.score.overtime_s) == ("no_solution", 100)


def test_a_night_shift_is_the_one_that_is_not_over_and_its_break_is_the_next():
    edges = {
        "shift_start": pd.to_timedelta(["22h", "14h"]),
        "shift_end": pd.to_timedelta(["7h", "2h"]),
    }
    problem = timed(
        [[(0, 10)]], roster={"picker_id": ["a", "b"], "breaks": [None, "23:45-00:15"]} | edges
    )
    assert problem.clock.roster["begin_s"].tolist() == [0, 8 * 3600]
    assert problem.shifts_s.tolist() == [3600, 20 * 3600]
    assert problem.clock.breaks["b"] == [(17.75 * 3600, 18.25 * 3600)]
    with pytest.raises(InputError, match="row 2, column breaks: 'lunch' is not a list of breaks"):
        timed([[(0, 10)]], roster={"picker_id": ["a"], "breaks": ["lunch"]})


@pytest.mark.parametrize("method", ["search", "first-fit", "savings", "alns", "exact"])
def test_with_no_roster_enough_pickers_are_called_under_every_method(method):
    windows = [(0, 25)] * 2 + [(500, 600)] * 2
    scored = solve(
        timed([[(0, 10)]] * 4, windows, max_orders=1, method=method, iterations=500)
    ).score
    assert (scored.batches["picker"].nunique(), scored.delays_s.sum()) == (2, 0)
    assert scored.batches["start_s"].min() == 0 and scored.makespan_s >= 520


def test_many_pickers_on_two_threads_repeat_exactly_and_beat_today():
    orders, crew = random_orders(1, 90), ["agile", "strong", *"abcdefgh"]
    windows = [(200 * (n % 3), 200 * (n % 3) + 400) for n in range(90)]
    first, second = (
        solve(timed(orders, windows, {"picker_id": crew}, ONE_WAY, MODEL)) for _ in range(2)
    )
    pd.testing.assert_frame_equal(first.score.batches, second.score.batches)
    assert (
        first.score.delays_s.sum(),
        first.score.total_time_s < 0.9 * first.baseline.total_time_s,
    ) == (0, True)


def hours(**given):
    roster = {"picker_id": ["quick", "slow"]} | given.pop("roster", {})
    result = solve(timed([[(0, 10)]] * 12, [(0, 10**5)] * 12, roster, model=TWO_PACES, **given))
    batches = result.score.batches
    return result, batches.groupby("picker_id")[["time_s", "mass_kg"]].sum().reindex(
        roster["picker_id"], fill_value=0
    )


def test_minimum_hours_a_band_and_a_limit_on_lifting_are_kept_at_a_stated_cost():
    free, day = hours()
    assert day["time_s"]["slow"] == 0
    for rules, holds in (
        ({"roster": {"min_work_s": [np.nan, 80.0]}}, lambda day: day["time_s"]["slow"] >= 80),
        ({"roster": {"max_lifted_kg": [4.0, np.nan]}}, lambda day: day["mass_kg"]["quick"] <= 4),
        ({"band_s": 25}, lambda day: np.ptp(day["time_s"]) <= 25),
    ):
        result, day = hours(**rules)
        assert holds(day) and result.score.uneven_s == 0
        assert (
            result.score.total_time_s > result.unruled_s == pytest.approx(free.score.total_time_s)
        )
    assert hours(roster={"max_lifted_kg": [4.0, 4.0]})[0].score.overweight_kg == 4


def test_no_work_is_invented_to_fill_minimum_hours():
    result, _ = hours(roster={"min_work_s": [5000.0, 5000.0]})
    assert (result.status, len(result.plan)) == ("feasible", 4)
    assert result.score.uneven_s == pytest.approx(10_000 - result.score.total_time_s)


def chances(problem):
    scored = solve(problem).score
    ends_s = played_ends_s(problem, scored.batches, drawn_times_s(problem, scored.batches))
    return (ends_s <= problem.orders["due_s"].max()).mean(axis=0)


def test_the_chance_of_one_batch_is_that_of_its_log_normal_time():
    chance = chances(timed([[(0, 10)]], [(0, 25)], time_spread=0.3))[0]
    assert chance == pytest.approx(NormalDist(-(0.3**2) / 2, 0.3).cdf(np.log(25 / 20)), abs=0.04)


def test_a_service_level_buys_its_chance_with_a_slower_picker():
    given = [[(0, 10)]] * 6, [(0, 245)] * 6, {"picker_id": ["quick", "slow"]}
    assert chances(timed(*given, model=TWO_PACES, max_orders=1)).min() < 0.7
    assert chances(timed(*given, model=TWO_PACES, max_orders=1, service_level=0.95)).min() >= 0.93


def test_due_times_with_no_start_are_said_to_be_left_out():
    tables = tables_of([[(0, 10)]])
    tables["orders"]["due"] = START
    problem = Problem.of(site_of(BLOCK, **tables))
    assert (problem.clock, "Set plan.start" in problem.notices[-1]) == (None, True)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=8))
def test_a_set_is_halved_as_evenly_as_its_orders_allow(sizes):
    sums = {sum(chosen) for count in range(len(sizes) + 1) for chosen in combinations(sizes, count)}
    assert np.array(sizes)[smaller_half(np.array(sizes))].sum() == max(
        each for each in sums if 2 * each <= sum(sizes)
    )
