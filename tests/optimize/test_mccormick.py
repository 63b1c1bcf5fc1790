"""McCormick envelopes, the design that a metamodel learns from, and what its intervals gain."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pickwise.features.state import FACTORS, state_of
from pickwise.models.metamodel.fit import fit_metamodel
from pickwise.models.metamodel.model import Basis
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.targets import KINDS
from pickwise.optimize.assignment import solve
from pickwise.optimize.assignment.published.goessinger.envelopes import Intervals, envelope_model
from pickwise.optimize.assignment.training import design, instance, solve_exactly, solve_point
from pickwise.warehouse import InputError
from tests.optimize.assortments import drawn, problem_of

SITE = drawn(800).assortment
RULES = TrainingRules(replications=1)


@pytest.fixture(scope="module")
def metamodel():
    solves = pd.DataFrame([solve_point(SITE, point, gap=0.01) for point in design(SITE, RULES)])
    return fit_metamodel(solves, Basis.of(SITE), RULES)


@pytest.fixture(scope="module")
def one_device_envelopes():
    """The envelopes for a time from 100 to 300 s, and shares from 0.2 to 0.6."""
    intervals = Intervals.of_factors(np.array([100.0, 300.0]), np.tile([0.2, 0.6], (2, 1, 1)))
    assortment = problem_of("A,1,1,9,1,1,1", "x,1,1", generalists=1).assortment
    return envelope_model(assortment, intervals)


def admits(model, busy_s, share, error_s):
    """Whether the model's rows hold for a product that is off by `error_s`."""
    values = {"busy_s[0]": busy_s, "makespan": busy_s}
    for kind in KINDS:
        values[f"{kind}_share[0]"] = share
        values[f"{kind}_product_s[0]"] = busy_s * share + error_s
    return all(
        sum(values[name] * factor for name, factor in limit.terms.items()) <= limit.most + 1e-9
        for limit in model.limits.values()
    )


@given(busy_s=st.floats(100, 300), share=st.floats(0.2, 0.6))
def test_the_envelopes_hold_the_true_product_and_no_other_at_an_edge(
    one_device_envelopes, busy_s, share
):
    assert admits(one_device_envelopes, busy_s, share, error_s=0)
    for edge in [(100, share), (300, share), (busy_s, 0.6)]:
        assert not admits(one_device_envelopes, *edge, error_s=0.01)
        assert not admits(one_device_envelopes, *edge, error_s=-0.01)


def test_the_design_has_three_levels_around_the_site():
    points = design(SITE, TrainingRules(replications=1, volume_step=0))
    instances = [instance(SITE, point) for point in points]
    states = pd.DataFrame(map(state_of, instances)).round(2)
    assert len(states.drop_duplicates(list(FACTORS))) == 27
    assert set(states["articles"]) == {400, 800, 1200}
    assert set(states["slot_capacity"]) == {0.25, 0.5, 0.75}
    assert set(states["generalist_share"]) == {0.25, 0.5, 0.75}


@pytest.mark.slow
def test_learned_intervals_beat_plain_ones_and_more_passes_close_in(metamodel):
    problem = drawn(700, seed=2, capacity=0.4, method="mccormick", fallback_gap=None)
    plain = solve(problem.with_rules(passes=1))
    assert plain.figures["envelope_s"] < plain.lower_bound < plain.score.makespan_s
    assert solve(problem).gap < 0.01 < plain.gap

    learned = solve(problem.with_rules(passes=1), metamodel=metamodel)
    assert learned.gap < plain.gap / 2
    assert learned.method == "mccormick"
    assert learned.notices == ()


@pytest.mark.slow
def test_past_the_tolerance_it_falls_back_and_says_so():
    result = solve(drawn(700, seed=2, capacity=0.4, method="mccormick", passes=1))
    assert result.method == "exact"
    assert result.status == "optimal"
    assert result.figures["fell_back"]
    assert "so this is the result of exact" in result.notices[0]


@pytest.mark.slow
def test_for_training_exact_follows_and_the_better_assignment_is_handed_out():
    problem = drawn(700, seed=2, capacity=0.4, method="mccormick", passes=1, fallback_gap=0.5)
    alone = solve(problem)
    assert (alone.method, alone.status) == ("mccormick", "feasible")
    checked = solve(problem, for_training=True)
    assert (checked.method, checked.status) == ("exact", "optimal")
    assert checked.score.makespan_s < alone.score.makespan_s


@pytest.mark.slow
@pytest.mark.parametrize("volume", [0.6, 1.25, 1.8])
def test_the_makespan_of_a_busier_or_quieter_day_is_foreseen(metamodel, volume):
    basis = metamodel.basis
    predictions = metamodel.predict_at_volumes(basis.state, np.array([volume]), basis)
    [(predicted_s, _, _)] = predictions["makespan_s"]
    solved = solve_exactly(SITE.at_volume(volume), gap=0.01)
    assert predicted_s == pytest.approx(solved["makespan_s"], rel=0.06)


@pytest.mark.slow
def test_intervals_that_leave_no_solution_are_widened(metamodel):
    problem = drawn(800, fallback_gap=None)
    slower = replace(problem.assortment, pick_s=2 * problem.assortment.pick_s)
    result = solve(replace(problem, assortment=slower), metamodel=metamodel)
    assert result.method == "mccormick"
    assert result.figures["widenings"] > 0
    assert result.gap < 0.01
    assert "widened" in result.notices[0]


@pytest.mark.slow
def test_a_state_outside_the_training_range_is_named(metamodel):
    notice = "articles is 2,000, outside the metamodel's training range of 400 to 1,200."
    assert notice in solve(drawn(2000), metamodel=metamodel).notices


@pytest.mark.slow
def test_another_head_count_is_named_and_other_devices_are_refused(metamodel):
    problem = drawn(800)
    more_people = replace(problem, assortment=replace(problem.assortment, generalists=7))
    assert "head count" in solve(more_people, metamodel=metamodel).notices[0]
    with pytest.raises(InputError, match="the metamodel is for the devices A1"):
        solve(problem_of("A,1,1,9,1,1,1", "x,1,1"), metamodel=metamodel)
