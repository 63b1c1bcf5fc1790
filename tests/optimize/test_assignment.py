from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.assignment.crew import MAKESPAN, linear_crew
from pickwise.optimize.assignment.decomposition import Search
from pickwise.optimize.assignment.linear_form import linear_form, total
from pickwise.optimize.assignment.methods import solve
from pickwise.optimize.assignment.pricing import priced
from pickwise.optimize.assignment.problem import Placement, Problem, Staffing
from pickwise.optimize.assignment.relaxation import relax
from pickwise.optimize.assignment.score import score
from pickwise.optimize.assignment.sequential import allocation_rule, base_level
from pickwise.optimize.assignment.staffing import best_staffing, least_makespan_s, whole_people
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.optimize.solving import BrokenPlan
from pickwise.warehouse import InputError
from tests.optimize.assortments import drawn, problem_of, tiny

METHODS = ["exact", "miqcp", "sequential", "mccormick"]


def by_linear_form(problem):
    """The least makespan and the least manpower at it, with none of the decomposition."""
    crew = linear_crew(problem.assortment)
    model = linear_form(problem, crew).model
    if (makespan_s := minimise(model, Budget()).value) is None:
        return None, None
    model.crew[MAKESPAN].fix(makespan_s * (1 + 1e-7))
    model.makespan.set_value(total(model, crew.manpower_s))
    return makespan_s, minimise(model, Budget()).value / makespan_s


@pytest.mark.parametrize("method", METHODS)
def test_one_device_by_hand(method):
    """20 pieces in slots of 5: two slots and two replenishments make 20 + 2 * 10 s, for 1.5 people's output."""
    result = solve(
        problem_of(
            "A,2,10,2,1,1,10", "x,20,2", generalists=3, generalist_efficiency=0.5, method=method
        )
    )
    assert result.score.makespan_s == pytest.approx(40 / 1.5)
    assert result.score.assignment.to_numpy().tolist() == [["x", "A", 1, 2, 2]]
    assert result.score.manpower == pytest.approx(2)


def test_mccormick_falls_back_on_one_pass_where_tight_intervals_hold_no_whole_slots():
    handling = "p,A,5,15,1 p,B,2,14,1 q,A,4,3,1 q,C,2,17,1 r,A,5,0,1 r,B,3,10,1 r,C,1,1,1"
    site = "A,4,4,1,1,, B,2,4,1,1,, C,2,4,1,2,,", "p,9,3 q,14,3 r,11,3", handling
    problem = problem_of(*site, method="mccormick", fallback_gap=None, gap=0)
    assert solve(problem).score.makespan_s >= by_linear_form(problem)[0] * (1 - 1e-6)


def test_an_article_is_split_where_that_is_faster():
    result = solve(problem_of("A,1,90,1,1,1,50 B,1,90,1,1,2,50", "x,30,1", gap=0))
    assert (result.status, result.score.makespan_s) == ("optimal", pytest.approx(20))
    assert result.score.assignment["share"].tolist() == pytest.approx([2 / 3, 1 / 3])


@settings(max_examples=150)
@given(tiny(most_articles=1), st.integers(0, 10**6), st.integers(1, 40))
def test_pricing_finds_the_cheapest_split_of_all(problem, seed, demand):
    assortment = replace(
        problem.assortment, articles=problem.assortment.articles.assign(demand=demand)
    )
    count, usable = len(assortment.devices), np.flatnonzero(assortment.per_slot[0])
    prices = np.random.default_rng(seed).integers(0, 4, 2 * count + 1) * np.repeat(
        [1.0, 7.0, 0.0], [count, count, 1]
    )

    def cost(device, pieces):
        loads, slots = pieces / assortment.per_slot[0, device], np.arange(1, 42)
        work_s = (
            pieces * assortment.pick_s[0, device]
            + (loads - slots).clip(0) * assortment.replenish_s[0, device]
        )
        return (prices[device] * work_s + prices[count + device] * slots).min() if pieces else 0.0

    costs = [[cost(device, pieces) for pieces in range(demand + 1)] for device in usable]
    splits = (
        split
        for split in product(range(demand + 1), repeat=len(usable) - 1)
        if sum(split) <= demand
    )
    least = min(
        sum(row[n] for row, n in zip(costs, (*split, demand - sum(split)), strict=True))
        for split in splits
    )
    found = priced(Problem(assortment, problem.rules), prices)
    assert [found.least[0], found.usage[0] @ prices, found.placement.pieces.sum()] == pytest.approx(
        [least, least, demand]
    )


@settings(max_examples=40)
@given(tiny())
def test_exact_the_linear_form_and_the_quadratic_model_agree_and_no_bound_is_above_them(problem):
    makespan_s, manpower = by_linear_form(problem)
    results = {method: solve(problem.under(method=method, fallback_gap=None)) for method in METHODS}
    assert results["exact"].status == "optimal"
    assert results["exact"].score.manpower == pytest.approx(manpower, 1e-4)
    assert relax(problem, linear_crew(problem.assortment), Budget()).bound <= makespan_s * (
        1 + 1e-6
    )
    for method, result in results.items():
        assert result.lower_bound <= makespan_s * (1 + 1e-5) <= result.score.makespan_s * (1 + 2e-5)
        assert method not in ("exact", "miqcp") or result.score.makespan_s == pytest.approx(
            makespan_s, 1e-4
        )


@settings(max_examples=60)
@given(tiny(with_current=True))
def test_with_few_moves_exact_agrees_with_the_linear_form(problem):
    forced = (problem.placed & ~problem.may_stay).sum()
    makespan_s = None if forced > problem.most_moves else by_linear_form(problem)[0]
    result = solve(problem)
    if makespan_s is None:
        assert (result.status, "max_moves" in result.failure) == ("infeasible", True)
    else:
        assert (result.status, result.score.makespan_s) == (
            "optimal",
            pytest.approx(makespan_s, 1e-5),
        )
        assert result.figures["unrestricted_makespan_s"] <= result.score.makespan_s
        assert result.score.count("free") == 1


def test_moves_by_hand():
    """The fast device has one slot, and gives it to the article with most demand if two may move."""
    site = (
        "F,1,99,1,1,1,0 S,9,99,1,1,10,0",
        "big,50,1 small,2,1 new,1,1",
        None,
        "big,S,1 small,F,1 gone,S,2",
    )
    stuck, free = (solve(problem_of(*site, max_moves=moves, gap=0)) for moves in (1, 2))
    assert (stuck.score.makespan_s, free.score.makespan_s) == (
        pytest.approx(510),
        pytest.approx(530 / 11),
    )
    assert stuck.score.moves.to_numpy().tolist() == [
        ["free", "gone", "S", 2, 0],
        ["place", "new", "S", 0, 1],
    ]
    assert stuck.figures["unrestricted_makespan_s"] == pytest.approx(free.score.makespan_s)
    assert free.score.count("move") == 2


def test_a_large_assortment_is_reslotted_better_with_more_moves_and_not_at_all_if_nothing_changed():
    problem = drawn(800)
    current = solve(problem).score.assignment[["sku", "device", "slots"]]
    assert solve(replace(problem.under(max_moves=50), current=current)).score.moves.empty
    articles = problem.assortment.articles.assign(demand=np.roll(problem.assortment.demand, 1))
    shifted = Problem(replace(problem.assortment, articles=articles), problem.rules, current)
    results = [solve(shifted.under(max_moves=moves)) for moves in (0, 10, 100)]
    assert [(each.status, each.score.count("move")) for each in results] == [
        ("optimal", n) for n in (0, 10, 100)
    ]
    assert (np.diff([each.score.makespan_s for each in results]) < 0).all()


def test_thousands_of_tied_articles_on_twin_devices_are_shared_evenly():
    demand = " ".join(f"s{n},{1 + n % 7},2" for n in range(7000))
    result = solve(problem_of("A,4000,20,1,1,1,30 B,4000,20,1,1,1,30", demand))
    assert (result.status, result.score.makespan_s) == ("optimal", pytest.approx(14_000, 1e-3))


def test_with_time_to_spare_articles_go_where_they_take_least_manpower():
    """The article `long` sets the makespan. The others could go to the slow device in time, and must not."""
    demand = "long,10000,1 " + " ".join(f"s{n},2,1" for n in range(300))
    devices = "L,1,1,1,1,,  slow,400,9,1,1,9,0 fast,200,9,1,1,1,0"
    result = solve(problem_of(devices, demand, "long,L,1,0,1 long,slow,,,0 long,fast,,,0"))
    assert result.score.makespan_s == pytest.approx(10_000)
    assert result.score.staffing["work_s"].tolist() == pytest.approx([10_000, 100 * 18, 200 * 2])


@given(tiny(), st.integers(0, 10**6))
def test_staffing_in_closed_form_is_the_linear_programs_and_whole_people_can_do_it(problem, seed):
    assortment = problem.assortment
    work = (
        np.random.default_rng(seed).integers(1, 100, len(assortment.devices))
        * assortment.usable
        * 1.0
    )
    makespan_s, staffing = least_makespan_s(assortment, work), best_staffing(assortment, work)
    assert np.ravel(base_level(assortment, work, makespan_s)) == pytest.approx(
        np.ravel(staffing), abs=1e-6
    )
    faster = work / (makespan_s * 0.999) - assortment.specialists
    generalists = faster.clip(0) / assortment.efficiency
    assert (
        generalists.sum() > assortment.generalists
        or (generalists + assortment.specialists > assortment.workplaces).any()
    )

    table = assortment.devices.reset_index().assign(**staffing._asdict())
    people = whole_people(table, makespan_s)
    worked_s = (
        (people["to_s"] - people["from_s"])
        .groupby(people["device"])
        .sum()
        .reindex(table["device"], fill_value=0)
    )
    assert worked_s.to_numpy() == pytest.approx(np.sum(staffing, axis=0) * makespan_s, abs=0.01)
    assert people["person"][people["kind"] == "generalist"].nunique() <= assortment.generalists
    for moment in people["from_s"]:
        present = people[(people["from_s"] <= moment) & (moment < people["to_s"])]
        assert present["person"].is_unique
        assert (
            present["device"]
            .value_counts()
            .le(assortment.devices["workplaces"], fill_value=0)
            .all()
        )


def test_rule_ar_by_hand():
    """Productivities are 4 : 2 : 1. The first device has one free workplace, and the rest goes round again."""
    problem = problem_of("A,9,9,2,1,1,0 B,9,9,9,1,2,0 C,9,9,9,0,4,0", "x,5,1", generalists=7)
    assert allocation_rule(problem.assortment).tolist() == pytest.approx([1, 4, 2])


def test_exact_beats_the_sequential_approach_on_a_drawn_assortment():
    ours, theirs = (solve(drawn(1000, method=method)) for method in ("exact", "sequential"))
    assert (ours.status, theirs.status) == ("optimal", "feasible")
    assert (
        ours.lower_bound
        <= ours.score.makespan_s
        <= 1.001 * ours.lower_bound
        < theirs.score.makespan_s
    )


def test_optimal_is_said_only_within_the_gap():
    result = solve(drawn(60, gap=0, iterations=1))
    assert (result.status, result.gap > 0) == ("feasible", True)


def test_an_interrupt_gives_the_assignment_so_far(monkeypatch):
    budget, rounding = Budget(), Search.round
    monkeypatch.setattr(Search, "round", lambda search: budget.interrupt.set() or rounding(search))
    result = solve(drawn(300, gap=0), budget)
    assert result.status == "feasible"
    assert "Stopped early" in result.notices[-1]


@pytest.mark.parametrize(
    ("devices", "demand", "handling", "rules", "said"),
    [
        ("A,9,5,1,1,1,1", "x,1,1 wide,1,6", None, {}, "no slot is long enough for wide"),
        ("A,9,5,1,1,1,1", "x,1,1 odd,1,1", "odd,A,,,0", {}, "no device is eligible for odd"),
        ("A,9,5,1,0,1,1", "x,1,1", None, {}, "devices for x have no slots, workplaces or people"),
        (
            "A,9,5,1,1,1,1 B,1,9,1,1,1,1",
            "x,1,1 p,1,7 q,1,8 r,1,9",
            None,
            {},
            "(p, q, r) can only go to B, with 1 slots. Add 2,",
        ),
        (
            "A,9,5,1,1,10,0",
            "x,10,1",
            None,
            {"peak_s": 70},
            "at least 100 s, 30 s more than its 70 s",
        ),
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_what_cannot_be_done_is_named(devices, demand, handling, rules, said, method):
    result = solve(problem_of(devices, demand, handling, method=method, **rules))
    assert (result.status, result.score) == ("infeasible", None)
    assert said in result.failure


@pytest.mark.parametrize("method", METHODS)
def test_zero_demand_and_a_device_with_no_specialists_are_ordinary(method):
    result = solve(problem_of("A,9,5,2,0,9,0", "x,2,1 idle,0,99", generalists=1, method=method))
    assert (result.score.makespan_s, list(result.score.assignment["sku"])) == (
        pytest.approx(20),
        ["x"],
    )
    assert solve(problem_of("A,9,5,2,0,9,0", "idle,0,1", method=method)).score.makespan_s == 0


def test_another_solver_can_be_set():
    assert (
        solve(
            problem_of("A,2,10,1,1,1,10", "x,20,2", method="sequential", solver="scip_direct")
        ).status
        == "optimal"
    )
    with pytest.raises(InputError, match="'abacus' is not available"):
        solve(problem_of("A,2,10,1,1,1,10", "x,20,2", method="miqcp", solver="abacus"))


@pytest.mark.parametrize(
    ("pieces", "slots", "specialists", "generalists", "said"),
    [
        ([3, 0], [1, 0], [1, 0], [0, 0], "demand is not met"),
        ([4, 0], [0, 0], [1, 0], [0, 0], "no slot"),
        ([4, 0], [3, 0], [1, 0], [0, 0], "too few slots"),
        ([0, 4], [0, 1], [0, 1], [0, 0], "cannot take it"),
        ([4, 0], [1, 0], [0, 1], [0, 0], "nobody to do it"),
        ([4, 0], [1, 0], [2, 0], [0, 0], "too few specialists"),
        ([4, 0], [1, 0], [1, 0], [1, 2], "too few generalists"),
        ([4, 0], [1, 0], [1, 0], [2, 0], "too few workplaces"),
        ([4, 0], [2, 0], [1, 0], [0, 0], "too many articles are moved"),
    ],
)
def test_the_scorer_refuses_what_breaks_a_rule(pieces, slots, specialists, generalists, said):
    problem = problem_of(
        "A,2,9,2,1,1,1 B,2,1,3,1,1,1", "x,4,2", current="x,A,1", generalists=2, max_moves=0
    )
    with pytest.raises(BrokenPlan, match=said):
        score(
            problem,
            Placement(np.array([pieces]), np.array([slots])),
            Staffing(*np.array([specialists, generalists])),
        )
