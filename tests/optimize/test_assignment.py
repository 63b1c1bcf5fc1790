"""Assigning articles and people to devices, against hand calculations and independent models."""

import subprocess
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.assignment import AssignRules, Problem, methods, solve
from pickwise.optimize.assignment.decomposition.linear_form import linear_form
from pickwise.optimize.assignment.decomposition.pricing import cheapest_placements
from pickwise.optimize.assignment.decomposition.relaxation import relax
from pickwise.optimize.assignment.decomposition.search import Search
from pickwise.optimize.assignment.decomposition.staffing_model import exact_staffing_model
from pickwise.optimize.assignment.published.goessinger.sequential import allocation_rule, base_level
from pickwise.optimize.assignment.score import score
from pickwise.optimize.assignment.solution import Placement, Staffing
from pickwise.optimize.assignment.staffing import best_staffing, least_makespan_s, whole_people
from pickwise.optimize.assignment.workload import resource_vector
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.optimize.solving import BrokenPlan
from pickwise.warehouse import InputError, read_site
from tests.optimize.assortments import drawn, problem_of, tiny

METHODS = list(methods.METHODS)
seeds = st.integers(0, 10**6)


def optimum_of_linear_form(problem):
    """The least makespan and the least manpower at it, with none of the decomposition."""
    staffing = exact_staffing_model(problem.assortment)
    form = linear_form(problem, staffing)
    makespan_s = minimise(form.model, Budget()).value
    if makespan_s is None:
        return None, None
    form.aim_at(staffing.manpower_s, makespan_s=makespan_s * (1 + 1e-7))
    manpower_s = minimise(form.model, Budget()).value
    return makespan_s, manpower_s / makespan_s


def rows_of(table):
    return table.to_numpy().tolist()


def test_an_analyst_assigns_a_folder_of_tables_from_python(tmp_path):
    (tmp_path / "devices.csv").write_text(
        "device,slots,slot_length,workplaces,specialists,pick_s,replenish_s\n"
        "robot,1,100,1,1,1,0\n"
        "shelf,9,100,2,1,10,0\n"
    )
    (tmp_path / "demand.csv").write_text("sku,demand,size\naspirin,100,1\nplaster,20,1\n")
    site = read_site(tmp_path)

    result = solve(Problem.of(site))
    assert result.status == "optimal"
    assert rows_of(result.score.assignment[["sku", "device"]]) == [
        ["aspirin", "robot"],
        ["plaster", "shelf"],
    ]
    assert result.score.makespan_s == pytest.approx(200)

    helped = solve(Problem.of(site, AssignRules(generalists=1, generalist_efficiency=1)))
    assert helped.score.makespan_s == pytest.approx(100)
    assert helped.score.staffing["generalists"].tolist() == pytest.approx([0, 1])
    assert rows_of(helped.people.tail(1)) == [["generalist-1", "generalist", "shelf", 0, 100]]


def test_importing_the_interface_loads_no_solver():
    script = (
        "import sys\n"
        "from pickwise.optimize.assignment import AssignRules, Problem, solve\n"
        "print({'numba', 'highspy', 'pyomo'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("method", METHODS)
def test_one_device_by_hand(method):
    """Of 20 pieces in slots of 5, two loads are replenished: 20 + 2 * 10 s, at a rate of 1.5."""
    problem = problem_of(
        "A,2,10,2,1,1,10", "x,20,2", generalists=3, generalist_efficiency=0.5, method=method
    )
    result = solve(problem)
    assert result.score.makespan_s == pytest.approx(40 / 1.5)
    assert rows_of(result.score.assignment) == [["x", "A", 1, 2, 2]]
    assert result.score.manpower == pytest.approx(2)


def test_mccormick_falls_back_on_one_pass_where_tight_intervals_hold_no_whole_slots():
    problem = problem_of(
        devices="A,4,4,1,1,, B,2,4,1,1,, C,2,4,1,2,,",
        demand="p,9,3 q,14,3 r,11,3",
        handling="p,A,5,15,1 p,B,2,14,1 q,A,4,3,1 q,C,2,17,1 r,A,5,0,1 r,B,3,10,1 r,C,1,1,1",
        method="mccormick",
        fallback_gap=None,
        gap=0,
    )
    least_s, _ = optimum_of_linear_form(problem)
    assert solve(problem).score.makespan_s >= least_s * (1 - 1e-6)


def test_an_article_is_split_where_that_is_faster():
    result = solve(problem_of("A,1,90,1,1,1,50 B,1,90,1,1,2,50", "x,30,1", gap=0))
    assert result.status == "optimal"
    assert result.score.makespan_s == pytest.approx(20)
    assert result.score.assignment["share"].tolist() == pytest.approx([2 / 3, 1 / 3])


def least_cost_by_enumeration(assortment, prices, demand):
    """Try every split of the only article's pieces, with every number of slots."""
    slots = np.arange(1, demand + 2)

    def cost(device, pieces):
        if pieces == 0:
            return 0.0
        replenishments = (pieces / assortment.per_slot[0, device] - slots).clip(0)
        picking_s = pieces * assortment.pick_s[0, device]
        work_s = picking_s + replenishments * assortment.replenish_s[0, device]
        slot_price = prices[len(assortment.devices) + device]
        return (prices[device] * work_s + slot_price * slots).min()

    amounts = range(demand + 1)
    devices = np.flatnonzero(assortment.per_slot[0])
    costs = [[cost(device, pieces) for pieces in amounts] for device in devices]
    heads = product(amounts, repeat=len(devices) - 1)
    splits = [(*head, demand - sum(head)) for head in heads if sum(head) <= demand]
    return min(sum(costs[index][pieces] for index, pieces in enumerate(split)) for split in splits)


@settings(max_examples=150)
@given(tiny(most_articles=1), seeds, st.integers(1, 40))
def test_pricing_finds_the_cheapest_split_of_all(problem, seed, demand):
    articles = problem.assortment.articles.assign(demand=demand)
    assortment = replace(problem.assortment, articles=articles)
    units = resource_vector(problem.device_count, work=1.0, slot=7.0, move=0.0)
    prices = np.random.default_rng(seed).integers(0, 4, len(units)) * units
    least_cost = least_cost_by_enumeration(assortment, prices, demand)

    cheapest = cheapest_placements(Problem(assortment, problem.rules), prices)
    assert cheapest.least_costs[0] == pytest.approx(least_cost)
    assert cheapest.usage[0] @ prices == pytest.approx(least_cost)
    assert cheapest.placement.pieces.sum() == pytest.approx(demand)


@settings(max_examples=40)
@given(tiny())
def test_the_exact_methods_agree_with_the_linear_form_and_no_bound_is_above_it(problem):
    least_s, least_manpower = optimum_of_linear_form(problem)
    results = {name: solve(problem.with_rules(method=name, fallback_gap=None)) for name in METHODS}
    assert results["exact"].status == "optimal"
    assert results["exact"].score.manpower == pytest.approx(least_manpower, rel=1e-4)
    assert results["exact"].score.makespan_s == pytest.approx(least_s, rel=1e-4)
    assert results["miqcp"].score.makespan_s == pytest.approx(least_s, rel=1e-4)
    for result in results.values():
        assert result.lower_bound <= least_s * (1 + 1e-5)
        assert result.score.makespan_s >= least_s * (1 - 1e-5)
    relaxation = relax(problem, exact_staffing_model(problem.assortment), Budget())
    assert relaxation.bound <= least_s * (1 + 1e-6)


@settings(max_examples=60)
@given(tiny(with_current=True))
def test_with_few_moves_exact_agrees_with_the_linear_form(problem):
    forced_moves = (problem.already_placed & ~problem.may_stay).sum()
    least_s = None
    if forced_moves <= problem.most_moves:
        least_s, _ = optimum_of_linear_form(problem)

    result = solve(problem)
    if least_s is None:
        assert result.status == "infeasible"
        assert "max_moves" in result.failure
    else:
        assert result.status == "optimal"
        assert result.score.makespan_s == pytest.approx(least_s, rel=1e-5)
        assert result.figures["unrestricted_makespan_s"] <= result.score.makespan_s
        assert result.score.count("free") == 1


def test_moves_by_hand():
    """The fast device gives its one slot to the article with most demand, if two may move."""
    problem = problem_of(
        devices="F,1,99,1,1,1,0 S,9,99,1,1,10,0",
        demand="big,50,1 small,2,1 new,1,1",
        current="big,S,1 small,F,1 gone,S,2",
        gap=0,
    )
    stuck = solve(problem.with_rules(max_moves=1))
    assert stuck.score.makespan_s == pytest.approx(510)
    assert rows_of(stuck.score.moves) == [["free", "gone", "S", 2, 0], ["place", "new", "S", 0, 1]]
    assert stuck.figures["unrestricted_makespan_s"] == pytest.approx(530 / 11)

    swapped = solve(problem.with_rules(max_moves=2))
    assert swapped.score.makespan_s == pytest.approx(530 / 11)
    assert swapped.score.count("move") == 2


@pytest.fixture(scope="module")
def well_slotted():
    """A large assortment whose current slots are optimal."""
    problem = drawn(800)
    assignment = solve(problem).score.assignment
    return replace(problem, current=assignment[["sku", "device", "slots"]])


def test_nothing_is_moved_if_nothing_has_changed(well_slotted):
    assert solve(well_slotted.with_rules(max_moves=50)).score.moves.empty


@pytest.mark.slow
def test_after_demand_has_shifted_more_moves_give_a_shorter_makespan(well_slotted):
    assortment = well_slotted.assortment
    articles = assortment.articles.assign(demand=np.roll(assortment.demand, 1))
    shifted = replace(well_slotted, assortment=replace(assortment, articles=articles))
    makespans_s = []
    for moves in (0, 10, 100):
        result = solve(shifted.with_rules(max_moves=moves))
        assert result.status == "optimal"
        assert result.score.count("move") == moves
        makespans_s.append(result.score.makespan_s)
    assert (np.diff(makespans_s) < 0).all()


def test_thousands_of_tied_articles_on_twin_devices_are_shared_evenly():
    demand = " ".join(f"s{n},{1 + n % 7},2" for n in range(7000))
    result = solve(problem_of("A,4000,20,1,1,1,30 B,4000,20,1,1,1,30", demand))
    assert result.status == "optimal"
    assert result.score.makespan_s == pytest.approx(14_000, rel=1e-3)


def test_with_time_to_spare_articles_go_where_they_take_least_manpower():
    """The article `long` sets the makespan. The others would all be in time at the slow device."""
    problem = problem_of(
        devices="L,1,1,1,1,,  slow,400,9,1,1,9,0 fast,200,9,1,1,1,0",
        demand="long,10000,1 " + " ".join(f"s{n},2,1" for n in range(300)),
        handling="long,L,1,0,1 long,slow,,,0 long,fast,,,0",
    )
    result = solve(problem)
    assert result.score.makespan_s == pytest.approx(10_000)
    assert result.score.staffing["work_s"].tolist() == pytest.approx([10_000, 100 * 18, 200 * 2])


def random_work_s(assortment, seed):
    work_s = np.random.default_rng(seed).integers(1, 100, len(assortment.devices))
    return np.where(assortment.usable, work_s, 0.0)


@given(tiny(), seeds)
def test_staffing_in_closed_form_is_that_of_the_linear_program_and_none_is_faster(problem, seed):
    assortment = problem.assortment
    work_s = random_work_s(assortment, seed)
    makespan_s = least_makespan_s(assortment, work_s)
    closed_form = np.array(best_staffing(assortment, work_s))
    linear_program = np.array(base_level(assortment, work_s, makespan_s))
    assert closed_form == pytest.approx(linear_program, abs=1e-6)

    faster_rates = work_s / (makespan_s * 0.999)
    generalists = (faster_rates - assortment.specialists).clip(0) / assortment.efficiency
    too_few_generalists = generalists.sum() > assortment.generalists
    too_few_workplaces = (generalists + assortment.specialists > assortment.workplaces).any()
    assert too_few_generalists or too_few_workplaces


@given(tiny(), seeds)
def test_whole_people_can_work_a_fractional_staffing(problem, seed):
    assortment = problem.assortment
    work_s = random_work_s(assortment, seed)
    makespan_s = least_makespan_s(assortment, work_s)
    staffing = best_staffing(assortment, work_s)
    people = whole_people(assortment.devices.reset_index().assign(**staffing._asdict()), makespan_s)

    stints_s = people["to_s"] - people["from_s"]
    worked_s = stints_s.groupby(people["device"]).sum()
    worked_s = worked_s.reindex(assortment.devices.index, fill_value=0)
    needed_s = (staffing.specialists + staffing.generalists) * makespan_s
    assert worked_s.to_numpy() == pytest.approx(needed_s, abs=0.01)
    assert people.query("kind == 'generalist'")["person"].nunique() <= assortment.generalists
    for moment in people["from_s"]:
        present = people[(people["from_s"] <= moment) & (moment < people["to_s"])]
        head_counts = present["device"].value_counts()
        assert present["person"].is_unique
        assert head_counts.le(assortment.devices["workplaces"], fill_value=0).all()


def test_rule_ar_by_hand():
    """Productivities are 4 : 2 : 1. A has one free workplace, and the rest goes round again."""
    problem = problem_of("A,9,9,2,1,1,0 B,9,9,9,1,2,0 C,9,9,9,0,4,0", "x,5,1", generalists=7)
    assert allocation_rule(problem.assortment).tolist() == pytest.approx([1, 4, 2])


def test_exact_beats_the_sequential_approach_on_a_drawn_assortment():
    exact = solve(drawn(1000, method="exact"))
    sequential = solve(drawn(1000, method="sequential"))
    assert exact.status == "optimal"
    assert exact.lower_bound <= exact.score.makespan_s <= 1.001 * exact.lower_bound
    assert sequential.status == "feasible"
    assert sequential.score.makespan_s > 1.001 * exact.lower_bound


@pytest.mark.slow
def test_optimal_is_said_only_within_the_gap():
    result = solve(drawn(60, gap=0, iterations=1))
    assert result.status == "feasible"
    assert result.gap > 0


def test_an_interrupt_gives_the_assignment_so_far(monkeypatch):
    budget = Budget()
    real_round = Search.round

    def interrupted_round(search):
        budget.interrupt.set()
        real_round(search)

    monkeypatch.setattr(Search, "round", interrupted_round)
    result = solve(drawn(300, gap=0), budget)
    assert result.status == "feasible"
    assert "Stopped early" in result.notices[-1]


IMPOSSIBLE = {
    "no slot is long enough for wide": {
        "devices": "A,9,5,1,1,1,1",
        "demand": "x,1,1 wide,1,6",
    },
    "no device is eligible for odd": {
        "devices": "A,9,5,1,1,1,1",
        "demand": "x,1,1 odd,1,1",
        "handling": "odd,A,,,0",
    },
    "devices for x have no slots, workplaces or people": {
        "devices": "A,9,5,1,0,1,1",
        "demand": "x,1,1",
    },
    "(p, q, r) can only go to B, with 1 slots. Add 2,": {
        "devices": "A,9,5,1,1,1,1 B,1,9,1,1,1,1",
        "demand": "x,1,1 p,1,7 q,1,8 r,1,9",
    },
    "at least 100 s, 30 s more than its 70 s": {
        "devices": "A,9,5,1,1,10,0",
        "demand": "x,10,1",
        "peak_s": 70,
    },
}


@pytest.mark.parametrize("reason", IMPOSSIBLE)
@pytest.mark.parametrize("method", METHODS)
def test_what_cannot_be_done_is_named(reason, method):
    result = solve(problem_of(**IMPOSSIBLE[reason], method=method))
    assert result.status == "infeasible"
    assert result.score is None
    assert reason in result.failure


def test_the_quadratic_model_refuses_a_problem_that_is_too_large_for_it(monkeypatch):
    monkeypatch.setattr(methods, "MOST_QUADRATIC_PAIRS", 1)
    with pytest.raises(InputError, match="too many for the quadratic model"):
        solve(problem_of("A,9,5,1,1,1,1", "x,1,1 y,1,1", method="miqcp"))


@pytest.mark.parametrize("method", METHODS)
def test_zero_demand_and_a_device_with_no_specialists_are_ordinary(method):
    result = solve(problem_of("A,9,5,2,0,9,0", "x,2,1 idle,0,99", generalists=1, method=method))
    assert result.score.makespan_s == pytest.approx(20)
    assert result.score.assignment["sku"].tolist() == ["x"]

    no_demand = solve(problem_of("A,9,5,2,0,9,0", "idle,0,1", method=method))
    assert no_demand.score.makespan_s == 0


def test_another_solver_can_be_set():
    problem = problem_of("A,2,10,1,1,1,10", "x,20,2")
    assert solve(problem.with_rules(method="sequential", solver="scip_direct")).status == "optimal"
    with pytest.raises(InputError, match="'abacus' is not available"):
        solve(problem.with_rules(method="miqcp", solver="abacus"))


@pytest.mark.parametrize(
    ("pieces", "slots", "specialists", "generalists", "message"),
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
def test_the_scorer_refuses_what_breaks_a_rule(pieces, slots, specialists, generalists, message):
    problem = problem_of(
        "A,2,9,2,1,1,1 B,2,1,3,1,1,1", "x,4,2", current="x,A,1", generalists=2, max_moves=0
    )
    placement = Placement(np.array([pieces]), np.array([slots]))
    staffing = Staffing(np.array(specialists), np.array(generalists))
    with pytest.raises(BrokenPlan, match=message):
        score(problem, placement, staffing)
