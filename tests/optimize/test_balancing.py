"""Balancing the zones' work over the day, against hand calculations and brute force."""

import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pickwise.optimize.balancing import BalanceRules, Problem, methods, solve
from pickwise.optimize.balancing.bound import lower_bounds, most_even_loads
from pickwise.optimize.balancing.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import BrokenPlan
from pickwise.warehouse import read_site
from pickwise.warehouse.sample.trucks import Factors, draw_zones
from tests.sites import csv, site_of

METHODS = list(methods.METHODS)
MOST_SCHEDULES = 5000  # that brute force goes through


def day(trucks, sets, **rules):
    """Each table is given as its rows, with spaces between them."""
    site = site_of(
        None,
        trucks=csv("truck,release_slot,deadline_slot " + trucks),
        order_sets=csv("truck,zone,lines " + sets),
    )
    return Problem.of(site, BalanceRules(**rules))


def drawn(**rules):
    """A simulated day of 60 trucks in three zones."""
    tables = draw_zones(np.random.default_rng(1), Factors(60, 3, 2, 15, 3))
    return Problem.of(site_of(None, **tables), BalanceRules(**rules))


@st.composite
def tiny(draw):
    """A day of three trucks in up to two zones, small enough for brute force."""
    slots = draw(st.integers(1, 4))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    windows = np.sort(random.integers(1, slots + 1, (3, 2)))
    trucks = [f"{truck},{first},{last}" for truck, (first, last) in enumerate(windows)]
    sets = [
        f"{truck},{zone},{random.integers(0, 12)}"
        for truck, zone in product(range(3), "AB")
        if random.random() < 0.8 or truck == 0
    ]
    problem = day(
        " ".join(trucks),
        " ".join(sets),
        slots=slots,
        max_spread=draw(st.integers(0, 2)),
        split_factor=draw(st.sampled_from([0.25, 1, 9])),
        advice=0,
    )
    window_widths = problem.parts["last"] - problem.parts["first"] + 1
    assume(window_widths.prod() <= MOST_SCHEDULES)
    return problem


def optima_by_brute_force(problem):
    parts = list(problem.parts.itertuples())
    windows = [range(part.first, part.last + 1) for part in parts]
    schedules = np.array(list(product(*windows)))
    for one, other in combinations(parts, 2):
        if one.truck == other.truck:
            max_distance = 1 if one.zone == other.zone else problem.rules.max_spread
            distance = abs(schedules[:, one.Index] - schedules[:, other.Index])
            schedules = schedules[distance <= max_distance]

    loads = np.zeros((len(schedules), len(problem.zones), problem.rules.slots))
    for part in parts:
        loads[np.arange(len(schedules)), part.zone, schedules[:, part.Index]] += part.lines
    return {
        "variance": loads.var(axis=2).sum(axis=1).min(),
        "range": np.ptp(loads, axis=2).sum(axis=1).min(),
    }


def test_an_analyst_balances_a_folder_of_tables_from_python(tmp_path):
    (tmp_path / "trucks.csv").write_text("truck,release_slot,deadline_slot\nnorth,1,2\nsouth,2,2\n")
    (tmp_path / "order_sets.csv").write_text("truck,zone,lines\nnorth,dry,40\nsouth,dry,40\n")

    result = solve(Problem.of(read_site(tmp_path), BalanceRules(slots=2)))
    assert result.status == "optimal"
    assert result.score.schedule.to_dict("records") == [
        {"truck": "north", "zone": "dry", "slot": 1, "lines": 40},
        {"truck": "south", "zone": "dry", "slot": 2, "lines": 40},
    ]
    assert result.before.loads["dry"].to_dict() == {1: 0, 2: 80}
    assert result.score.loads["dry"].to_dict() == {1: 40, 2: 40}
    assert result.advice.empty


def test_importing_the_interface_loads_no_solver():
    script = (
        "import sys\n"
        "from pickwise.optimize.balancing import BalanceRules, Problem, solve\n"
        "print({'numba', 'highspy', 'pyomo'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@settings(max_examples=50)
@given(tiny())
def test_search_and_mip_reach_the_optimum_of_brute_force_and_no_bound_is_above_it(problem):
    optima = optima_by_brute_force(problem)
    bounds = lower_bounds(problem)
    for objective, optimum in optima.items():
        search = solve(problem.with_rules(objective=objective, iterations=50_000))
        assert search.score.value(objective) == pytest.approx(optimum)
        assert bounds[objective] <= optimum + 1e-9

    mip = solve(problem.with_rules(method="mip", objective="range"))
    assert mip.status == "optimal"
    assert mip.score.range == optima["range"]
    assert mip.bounds["range"] == optima["range"]

    ils = solve(problem.with_rules(method="ils", iterations=20))
    assert optima["variance"] - 1e-9 <= ils.score.variance <= ils.before.variance + 1e-9


def test_the_most_even_loads_by_hand():
    """Slot 1 must hold 9. The other 12 lines spread over slots 0, 2 and 3, and slot 4 gets none."""
    loads = most_even_loads(
        first=np.array([1, 0, 2]), last=np.array([1, 2, 3]), lines=np.array([9, 6, 6]), slots=5
    )
    assert loads.tolist() == [9, 4, 4, 4, 0]


def test_only_sets_above_the_threshold_are_halved():
    """The mean is 8 lines a slot, so 10 is the threshold."""
    problem = day("a,1,3 b,1,3 c,1,3", "a,Z,11 b,Z,10 c,Z,3", slots=3)
    assert problem.parts["lines"].tolist() == [6, 5, 10, 3]
    assert problem.parts["twin"].tolist() == [1, 0, -1, -1]


@pytest.mark.parametrize("method", METHODS)
def test_least_variance_and_least_range_by_hand(method):
    problem = day(
        trucks="a,1,2 b,1,2 c,2,2 idle,1,1",
        sets="a,Y,4 a,Z,4 b,Y,4 c,Z,4",
        slots=2,
        max_spread=0,
        method=method,
    )
    result = solve(problem)
    assert result.status == "optimal"
    assert result.score.schedule["slot"].tolist() == [1, 1, 2, 2]
    assert result.score.variance == 0
    assert result.before.variance == 32
    assert result.before.range == 16


@pytest.mark.parametrize(
    ("objective", "loads"), [("variance", [3, 5, 9, 2]), ("range", [8, 7, 2, 2])]
)
def test_least_variance_is_not_least_range(objective, loads):
    problem = day(
        trucks="a,1,1 b,2,2 c,3,3 d,4,4 x,1,2 y,2,3",
        sets="a,Z,3 b,Z,0 c,Z,2 d,Z,2 x,Z,5 y,Z,7",
        slots=4,
        split_factor=9,
        objective=objective,
        iterations=5000,
        advice=0,
    )
    assert solve(problem).score.loads["Z"].tolist() == loads


def test_the_search_repeats_by_its_seed():
    problem = drawn(iterations=600_000, advice=0)
    schedule = solve(problem).score.schedule
    assert schedule.equals(solve(problem).score.schedule)
    assert not schedule.equals(solve(problem.with_rules(seed=2)).score.schedule)


def test_the_search_beats_iterated_local_search_which_gains_from_its_rounds():
    search = solve(drawn(iterations=2_000_000, advice=0))
    many_rounds = solve(drawn(method="ils", iterations=100, advice=0))
    one_round = solve(drawn(method="ils", iterations=1, advice=0))
    assert search.score.variance < many_rounds.score.variance < one_round.score.variance


@pytest.mark.slow
def test_advice_by_hand():
    """A later deadline lets b or c reach the empty third slot, which evens the day out."""
    advice = solve(day("a,1,1 b,1,2 c,2,2", "a,Z,6 b,Z,6 c,Z,6", slots=3)).advice
    assert advice.iloc[0].drop("truck").to_dict() == {
        "change": "deadline_slot",
        "slot_before": 2,
        "slot_after": 3,
        "variance": 0,
        "range": 0,
        "cut": 24,
    }
    assert set(advice.query("cut == 24")["truck"]) <= {"b", "c"}
    assert "a" not in set(advice["truck"])


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt_gives_the_schedule_so_far(method):
    budget = Budget(iterations=10**12)
    budget.interrupt.set()
    result = solve(drawn(method=method), budget)
    assert result.status == "feasible"
    assert result.notices[-1] == "Stopped early; this is the best schedule so far."


@pytest.mark.parametrize(
    ("slots", "message"),
    [([0, 0, 4], "outside its window"), ([0, 2, 1], "halves"), ([0, 1, 3], "too far apart")],
)
def test_the_scorer_refuses_what_breaks_a_rule(slots, message):
    """The slots are those of truck a: the two halves in zone Y, and the set in zone Z."""
    problem = day("a,1,4 b,1,5", "a,Y,9 a,Z,1 b,Z,9", slots=5, split_factor=3.9)
    with pytest.raises(BrokenPlan, match=message):
        score(problem, np.array([*slots, 0]))


def test_the_simulator_follows_the_papers_table():
    tables = draw_zones(np.random.default_rng(2), Factors(3000, 3, 2, 10, 3))
    mean_lines = tables["order_sets"].groupby("zone")["lines"].mean()
    assert mean_lines.tolist() == pytest.approx([175 / 3] * 3, rel=0.01)

    trucks = tables["trucks"]
    assert trucks["release_slot"].nunique() == 24
    not_cut_short = trucks[trucks["deadline_slot"] < 24]
    assert set(not_cut_short["deadline_slot"] - not_cut_short["release_slot"]) == {1, 2, 3, 4, 5}
