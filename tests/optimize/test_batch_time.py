"""The methods' compiled batch times, against the scorer's own arithmetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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


def random_problem(random, layout, has_model, has_roster):
    orders = random_orders(random.integers(10**6), ORDER_COUNT)
    drop_offs = random.choice(list(layout.drop_offs), ORDER_COUNT) if layout.drop_offs else []
    tables = tables_of(orders, list(drop_offs), CREW if has_roster else None)
    tables["locations"]["level"] = random.integers(0, 4, len(tables["locations"]))
    rules = PlanRules(
        max_orders=ORDER_COUNT,
        speed_m_s=random.uniform(0.5, 2),
        setup_s=random.uniform(0, 60),
        pick_s_per_line=random.uniform(0, 10),
    )
    return Problem.of(site_of(layout, **tables), random_model(random) if has_model else None, rules)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([BLOCK, ONE_WAY]), st.booleans(), st.booleans())
def test_compiled_times_equal_the_scorers_on_random_batches(seed, layout, has_model, has_roster):
    random = np.random.default_rng(seed)
    problem = random_problem(random, layout, has_model, has_roster)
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
        assert times_s[:, picker] == pytest.approx(scored.batches["time_s"].to_numpy(), rel=1e-9)


def test_pickers_are_of_one_kind_only_if_their_forecasts_are_the_same():
    shifts = {"agile": 100, "new": 100, "strong": 100, "newer": 200}
    with_model = day([[(0, 5)]], shifts=shifts, model=MODEL)
    kinds = picker_kinds(time_model_of(with_model, with_model.roster))
    assert sorted(kinds.head_counts) == [1, 1, 2]
    assert kinds.kind_of[1] == kinds.kind_of[3]

    without_model = day([[(0, 5)]], shifts=shifts)
    kinds = picker_kinds(time_model_of(without_model, without_model.roster))
    assert kinds.head_counts.tolist() == [4]
