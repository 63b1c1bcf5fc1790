"""The methods' compiled batch times, against the scorer's own arithmetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.features.steps import terms as step_terms
from pickwise.features.terms import TERMS
from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds, time_table_s
from pickwise.optimize.batching.evaluate.build import day_of, router_of, time_model_of
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.tours import THOROUGH
from tests.optimize.days import BLOCK, MODEL, ONE_WAY, day
from tests.sites import random_orders, site_of, tables_of

ORDER_COUNT = 12
CREW = {"agile": 1e5, "strong": 1e5, "new": 1e5}


def random_model(random):
    """Every term has a coefficient, so that none can be mistaken for another."""

    def fit():
        coefficients = {term: random.normal(0, 0.2) for term in TERMS}
        coefficients["travel_m"] /= 100
        coefficients["mass_kg"] /= 10
        return {"coefficients": coefficients, "smearing": random.uniform(1, 1.2)}

    return PickerModel(format=1, population=fit(), pickers={"agile": fit(), "strong": fit()})


def random_steps(random):
    """Every term has a rate, and every picker a factor for each skill."""

    def pace():
        return {"factors": {skill: random.uniform(0.5, 2) for skill in step_terms.SKILLS}}

    steps = {
        "rates": {term: random.uniform(0.1, 5) for term in step_terms.TERMS},
        "average": pace(),
        "newcomer": pace(),
        "pickers": {"agile": pace(), "strong": pace()},
        "pause_share": random.uniform(0, 0.2),
        "lines_are_orders": random.random() < 0.2,
    }
    return PickerModel(format=1, population=MODEL.population, form="steps", steps=steps)


def with_bins_on_shelves(random, tables):
    """Give each place two bins, and add an article that is heavy."""
    orders, places = tables["orders"], tables["locations"]
    tables["locations"] = pd.concat([places, places.assign(location=places["location"] + "b")])
    tables["locations"]["level"] = random.integers(0, 4, len(tables["locations"]))
    tables["articles"].loc[1] = ["H", 12.0, 0.03]
    orders["location"] = random.choice(tables["locations"]["location"][::5], len(orders))
    orders["location"] += np.where(
        orders["location"].str.endswith("b") | (orders.index % 3 > 0), "", "b"
    )
    orders["sku"] = random.choice(["A", "H"], len(orders))


def random_problem(random, layout, model_of, has_roster):
    orders = random_orders(random.integers(10**6), ORDER_COUNT)
    drop_offs = random.choice(list(layout.drop_offs), ORDER_COUNT) if layout.drop_offs else []
    tables = tables_of(orders, list(drop_offs), CREW if has_roster else None)
    with_bins_on_shelves(random, tables)
    rules = PlanRules(
        max_orders=ORDER_COUNT,
        speed_m_s=random.uniform(0.5, 2),
        setup_s=random.choice([0, random.uniform(0, 60)]),
        pick_s_per_line=random.uniform(0, 10),
    )
    return Problem.of(site_of(layout, **tables), model_of and model_of(random), rules)


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from([BLOCK, ONE_WAY]),
    st.sampled_from([None, random_model, random_steps]),
    st.booleans(),
)
def test_compiled_times_equal_the_scorers_on_random_batches(seed, layout, model_of, has_roster):
    random = np.random.default_rng(seed)
    problem = random_problem(random, layout, model_of, has_roster)
    cuts = np.sort(random.choice(np.arange(1, ORDER_COUNT), 4, replace=False))
    groups = np.split(random.permutation(ORDER_COUNT), cuts)
    crew = problem.roster.calling_in(1)
    arrays = day_of(problem, crew)
    router = router_of(problem)

    routed = route_all(arrays, router, groups, THOROUGH)
    as_searched = evaluate_groups(arrays, router, groups, THOROUGH)
    times_s = time_table_s(arrays.time_model, as_searched)
    assert as_searched["time_s"] == pytest.approx(times_s[:, 0], rel=1e-12)
    for picker in range(len(crew)):
        scored = score(problem, routed.given_to(np.full(len(groups), picker)))
        on_the_clock_s = problem.stretch * scored.batches["time_s"].to_numpy()
        assert times_s[:, picker] == pytest.approx(on_the_clock_s, rel=1e-9)


def test_pickers_are_of_one_kind_only_if_their_forecasts_are_the_same():
    shifts = {"agile": 100, "new": 100, "strong": 100, "newer": 200}
    with_model = day([[(0, 5)]], shifts=shifts, model=MODEL)
    kinds = picker_kinds(time_model_of(with_model, with_model.roster))
    assert sorted(kinds.head_counts) == [1, 1, 2]
    assert kinds.kind_of[1] == kinds.kind_of[3]

    without_model = day([[(0, 5)]], shifts=shifts)
    kinds = picker_kinds(time_model_of(without_model, without_model.roster))
    assert kinds.head_counts.tolist() == [4]
