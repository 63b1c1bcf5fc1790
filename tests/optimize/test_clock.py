"""Plans against the clock: windows, shifts, breaks, even work and buffers."""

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
from pickwise.optimize.batching.methods import solve as solving
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.risk import drawn_times_s, simulated_ends_s
from pickwise.warehouse import InputError
from pickwise.warehouse.units import HOUR_S
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, batchings
from tests.sites import Ruler, random_orders, site_of, tables_of

START = pd.Timestamp("2026-04-01 06:00")
ORDER = [(0, 10)]  # 20 m there and back
TWO_PACES = PickerModel(
    format=1,
    population={"coefficients": {"intercept": np.log(30)}, "smearing": 1},
    pickers={"quick": {"coefficients": {"intercept": np.log(20)}, "smearing": 1}},
)
QUICK_AND_SLOW = {"picker_id": ["quick", "slow"]}


def timed(orders, windows=None, roster=None, layout=BLOCK, model=None, **rules):
    """A window is a release and a due time in seconds. The roster is a dict of columns."""
    tables = tables_of(orders)
    if windows:
        line_counts = [len(order) for order in orders]
        release_s, due_s = np.repeat(np.array(windows, float), line_counts, axis=0).T
        tables["orders"]["release"] = START + pd.to_timedelta(release_s, unit="s")
        tables["orders"]["due"] = START + pd.to_timedelta(due_s, unit="s")
    if roster:
        tables["pickers"] = pd.DataFrame(roster)
    rules = {"start": START, "iterations": 60_000} | rules
    return Problem.of(site_of(layout, **tables), model, PlanRules(**rules))


def least_lateness_and_objective(problem, orders, windows):
    """For two pickers, by trying every batching, assignment and sequence."""
    ruler = Ruler(BLOCK, [stop for order in orders for stop in order])
    release_s, due_s = np.array(windows).T
    best = (np.inf, np.inf)
    for groups in batchings(problem):
        stops = [[stop for order in group for stop in orders[order]] for group in groups]
        times_s = list(map(ruler.shortest_tour, stops))
        released_s = [release_s[group].max() for group in groups]
        dues_s = [due_s[group].tolist() for group in groups]
        assignments = product(range(2), repeat=len(groups))
        for pickers, sequence in product(assignments, permutations(range(len(groups)))):
            free_s = [0.0, 0.0]
            late_s = 0.0
            for batch in sequence:
                end_s = max(free_s[pickers[batch]], released_s[batch]) + times_s[batch]
                free_s[pickers[batch]] = end_s
                late_s += sum(max(end_s - own_due_s, 0) for own_due_s in dues_s[batch])
            is_makespan = problem.rules.objective == "makespan"
            best = min(best, (late_s, max(free_s) if is_makespan else sum(times_s)))
    return best


@pytest.mark.parametrize("time_limit", [None, 60])
def test_a_search_that_ends_later_than_first_fit_goes_on_from_there(monkeypatch, time_limit):
    def the_urgent_last(method, problem, budget):
        return Proposal(solving.todays_plan(problem)[::-1])

    monkeypatch.setattr(solving, "run_method", the_urgent_last)
    near, far = [(0, 2)], [(0, 10)]
    windows = [(0, 30), (0, 100), (0, 100), (0, 100)]
    roster = {"picker_id": ["only"]}
    day = timed([near, far, near, far], windows, roster, max_orders=2, time_limit=time_limit)
    result = solve(day)
    assert result.score.weighted_lateness_s == 0
    # First fit takes the urgent order alone, and so parts the far ones.
    assert result.score.total_time_s == (4 + 20 + 20 if time_limit else 4 + 20)
    assert (solving.FELL_BACK in result.notices) == bool(time_limit)


@pytest.mark.parametrize("objective", ["total_time", "makespan"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_lateness_is_least_and_then_the_objective(seed, objective):
    random = np.random.default_rng(seed)
    orders = random_orders(seed, 5)
    releases_s = random.integers(0, 120, 5)
    windows = [(release_s, release_s + random.integers(30, 200)) for release_s in releases_s]
    roster = {"picker_id": ["a", "b"]}
    problem = timed(orders, windows, roster, objective=objective, iterations=None)

    scored = solve(problem).score
    lateness_s, objective_s = least_lateness_and_objective(problem, orders, windows)
    assert scored.lateness_s == pytest.approx(lateness_s)
    assert scored.value(objective) == pytest.approx(objective_s)


def test_a_batch_waits_for_its_shift_and_for_a_break_that_it_would_run_into():
    def solved(shift_s):
        roster = {
            "picker_id": ["a"],
            "shift_start": [pd.Timedelta(hours=7)],
            "breaks": ["07:15-07:30"],
            "shift_s": [shift_s],
        }
        return solve(timed([ORDER] * 2, roster=roster, max_orders=1, setup_s=580))

    assert solved(shift_s=2400.0).score.batches["start_s"].tolist() == [3600, 5400]
    too_short = solved(shift_s=2300.0)
    assert too_short.status == "no_solution"
    assert too_short.score.overtime_s == 100


def test_a_night_shift_is_the_one_that_is_not_over_and_its_break_is_the_next():
    roster = {
        "picker_id": ["a", "b"],
        "shift_start": pd.to_timedelta(["22h", "14h"]),
        "shift_end": pd.to_timedelta(["7h", "2h"]),
        "breaks": [None, "23:45-00:15"],
    }
    under_way, later = timed([ORDER], roster=roster).roster
    assert under_way.begin_s == 0
    assert under_way.end_s == 1 * HOUR_S
    assert later.begin_s == 8 * HOUR_S
    assert later.end_s == 20 * HOUR_S
    assert later.breaks == ((17.75 * HOUR_S, 18.25 * HOUR_S),)
    assert later.available_s == 11.5 * HOUR_S


def test_breaks_that_are_no_times_are_refused():
    with pytest.raises(InputError, match="row 2, column breaks: 'lunch' is not a list of breaks"):
        timed([ORDER], roster={"picker_id": ["a"], "breaks": ["lunch"]})


@pytest.mark.parametrize("method", ["search", "first-fit", "savings", "alns", "exact"])
def test_with_no_roster_enough_pickers_are_called_under_every_method(method):
    windows = [(0, 25)] * 2 + [(500, 600)] * 2
    scored = solve(timed([ORDER] * 4, windows, max_orders=1, method=method, iterations=500)).score
    assert scored.batches["picker"].nunique() == 2
    assert scored.lateness_s == 0
    assert scored.batches["start_s"].min() == 0
    assert scored.makespan_s >= 520


def test_many_pickers_on_two_threads_repeat_exactly_and_beat_today():
    roster = {"picker_id": ["agile", "strong", *"abcdefgh"]}
    windows = [(0, 400), (200, 600), (400, 800)] * 30
    problem = timed(random_orders(1, 90), windows, roster, ONE_WAY, MODEL)
    result = solve(problem)
    pd.testing.assert_frame_equal(solve(problem).score.batches, result.score.batches)
    assert result.score.lateness_s == 0
    assert result.score.total_time_s < 0.9 * result.baseline.total_time_s


def twelve_orders(columns=None, **rules):
    roster = QUICK_AND_SLOW | (columns or {})
    return solve(timed([ORDER] * 12, [(0, 10**5)] * 12, roster, model=TWO_PACES, **rules))


def sums_by_picker(result):
    sums = result.score.batches.groupby("picker_id")[["time_s", "mass_kg"]].sum()
    return sums.reindex(QUICK_AND_SLOW["picker_id"], fill_value=0)


@pytest.mark.parametrize(
    ("rules", "is_kept"),
    [
        ({"columns": {"min_work_s": [np.nan, 80.0]}}, lambda sums: sums["time_s"]["slow"] >= 80),
        ({"columns": {"max_lifted_kg": [4.0, np.nan]}}, lambda sums: sums["mass_kg"]["quick"] <= 4),
        ({"band_s": 25}, lambda sums: np.ptp(sums["time_s"]) <= 25),
    ],
)
def test_a_rule_on_even_work_is_kept_at_a_stated_cost(rules, is_kept):
    unruled = twelve_orders()
    assert sums_by_picker(unruled)["time_s"]["slow"] == 0

    result = twelve_orders(**rules)
    assert is_kept(sums_by_picker(result))
    assert result.score.uneven_s == 0
    assert result.without_even_work_s == pytest.approx(unruled.score.total_time_s)
    assert result.score.total_time_s > result.without_even_work_s


def test_limits_on_lifting_that_cannot_hold_are_missed_by_the_least():
    assert twelve_orders({"max_lifted_kg": [4.0, 4.0]}).score.overweight_kg == 4


def test_no_work_is_invented_to_fill_minimum_hours():
    result = twelve_orders({"min_work_s": [5000.0, 5000.0]})
    assert result.status == "feasible"
    assert len(result.plan) == 4
    assert result.score.uneven_s == pytest.approx(10_000 - result.score.total_time_s)


def chances_on_time(problem):
    batches = solve(problem).score.batches
    ends_s = simulated_ends_s(problem, batches, drawn_times_s(problem, batches))
    return (ends_s <= problem.orders["due_s"].max()).mean(axis=0)


def test_the_chance_of_one_batch_is_that_of_its_log_normal_time():
    (chance,) = chances_on_time(timed([ORDER], [(0, 25)], time_spread=0.3))
    log_factor = NormalDist(mu=-(0.3**2) / 2, sigma=0.3)
    assert chance == pytest.approx(log_factor.cdf(np.log(25 / 20)), abs=0.04)


def test_a_service_level_buys_its_chance_with_a_slower_picker():
    problem = timed([ORDER] * 6, [(0, 245)] * 6, QUICK_AND_SLOW, model=TWO_PACES, max_orders=1)
    assert chances_on_time(problem).min() < 0.7
    assert chances_on_time(problem.with_rules(service_level=0.95)).min() >= 0.93


def test_due_times_with_no_start_are_said_to_be_left_out():
    tables = tables_of([ORDER])
    tables["orders"]["due"] = START
    problem = Problem.of(site_of(BLOCK, **tables))
    assert problem.clock is None
    assert "Set plan.start" in problem.notices[-1]


def test_a_method_that_goes_wave_by_wave_says_that_it_loses_the_makespan():
    problem = timed([ORDER] * 2, [(0, 500)] * 2, method="alns", objective="makespan", iterations=50)
    note = (
        "alns takes no account of objective: makespan with due times, releases or shift times. "
        "Use --method search for that."
    )
    assert note in solve(problem).notices
    assert note not in solve(problem.without_clock()).notices


@given(st.lists(st.integers(1, 40), min_size=1, max_size=8))
def test_a_set_is_halved_as_evenly_as_its_orders_allow(sizes):
    subsets = (subset for count in range(len(sizes) + 1) for subset in combinations(sizes, count))
    best = max(sum(subset) for subset in subsets if 2 * sum(subset) <= sum(sizes))
    assert np.array(sizes)[smaller_half(np.array(sizes))].sum() == best
