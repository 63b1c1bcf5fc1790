from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pickwise.features.state import state_of
from pickwise.models.metamodel import Basis, TrainingRules
from pickwise.models.metamodel_fit import metamodel_of
from pickwise.optimize.assignment.mccormick import Intervals, envelopes
from pickwise.optimize.assignment.methods import solve
from pickwise.optimize.assignment.training import design, instance, solve_point
from pickwise.warehouse import InputError
from tests.optimize.assortments import drawn, problem_of

SITE, RULES = drawn(800).assortment, TrainingRules(replications=1)
shares = st.floats(0, 1)


@pytest.fixture(scope="module")
def metamodel():
    solves = pd.DataFrame([solve_point(SITE, point, 0.01) for point in design(SITE, RULES)])
    return metamodel_of(solves, Basis.of(SITE), RULES)


@given(shares, shares)
def test_the_envelopes_hold_the_true_product_and_no_other_at_an_edge(along, across):
    intervals = Intervals.within(np.array([100.0, 300.0]), np.tile([0.2, 0.6], (2, 1, 1)))
    crew = envelopes(problem_of("A,1,1,9,1,1,1", "x,1,1", generalists=1).assortment, intervals)

    def holds(busy_s, share, error):
        values = {"busy_s[0]": busy_s, "makespan": busy_s}
        for kind in ("specialist", "generalist"):
            values |= {f"{kind}_share[0]": share, f"{kind}_product_s[0]": busy_s * share + error}
        return all(
            sum(values[n] * c for n, c in terms.items()) <= most + 1e-9
            for terms, most in crew.limits.values()
        )

    assert holds(100 + 200 * along, 0.2 + 0.4 * across, 0)
    for busy_s, share in (
        (100, 0.2 + 0.4 * across),
        (300, 0.2 + 0.4 * across),
        (100 + 200 * along, 0.6),
    ):
        assert not holds(busy_s, share, 0.01)
        assert not holds(busy_s, share, -0.01)


def test_the_design_has_three_levels_around_the_site():
    states = pd.DataFrame([state_of(instance(SITE, point)) for point in design(SITE, RULES)]).round(
        2
    )
    assert len(states.drop_duplicates(["articles", "slot_capacity", "generalist_share"])) == 27
    assert sorted(set(states["articles"])) == [400, 800, 1200]
    assert (
        sorted(set(states["slot_capacity"]))
        == sorted(set(states["generalist_share"]))
        == [0.25, 0.5, 0.75]
    )


def test_learned_intervals_beat_plain_ones_and_more_passes_close_in(metamodel):
    problem = drawn(700, seed=2, capacity=0.4, method="mccormick", fallback_gap=None)
    plain, learned = (solve(problem.under(passes=1), None, model) for model in (None, metamodel))
    assert plain.figures["envelope_s"] < plain.lower_bound < plain.score.makespan_s
    assert learned.gap < plain.gap / 2
    assert solve(problem).gap < 0.01 < plain.gap
    assert (learned.method, learned.notices) == ("mccormick", ())


def test_past_the_tolerance_it_falls_back_and_says_so():
    result = solve(drawn(700, seed=2, capacity=0.4, method="mccormick", passes=1))
    assert (result.method, result.status, result.figures["fell_back"]) == ("exact", "optimal", True)
    assert "so this is the result of exact" in result.notices[0]


def test_intervals_that_leave_no_solution_are_widened(metamodel):
    problem = drawn(800, fallback_gap=None)
    slow = replace(problem.assortment, pick_s=2 * problem.assortment.pick_s)
    result = solve(replace(problem, assortment=slow), None, metamodel)
    assert (result.method, result.figures["widenings"] > 0, result.gap < 0.01) == (
        "mccormick",
        True,
        True,
    )
    assert "widened" in result.notices[0]


def test_a_state_or_site_unlike_the_training_is_named(metamodel):
    assert (
        "articles is 2,000, outside the metamodel's training range of 400 to 1,200."
        in solve(drawn(2000), None, metamodel).notices
    )
    problem = drawn(800)
    more_people = replace(problem, assortment=replace(problem.assortment, generalists=7))
    assert "head count" in solve(more_people, None, metamodel).notices[0]
    with pytest.raises(InputError, match="the metamodel is for the devices A1"):
        solve(problem_of("A,1,1,9,1,1,1", "x,1,1"), None, metamodel)
