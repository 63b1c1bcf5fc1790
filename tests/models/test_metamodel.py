import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.preprocessing import PolynomialFeatures

from pickwise.features.state import FACTORS, state_of
from pickwise.models import Metamodel
from pickwise.models.metamodel.accuracy import cross_validate
from pickwise.models.metamodel.fit import fit_metamodel
from pickwise.models.metamodel.model import Basis
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.warehouse import InputError
from tests.optimize.assortments import problem_of

DEVICES = "A,3,10,2,1,1,1 B,5,30,2,2,1,1"
SITE = problem_of(DEVICES, "x,25,2 y,10,5 idle,0,1", generalists=1).assortment
NOISE_S = 20


def metamodel_of(solves, **rules):
    return fit_metamodel(solves, Basis.of(SITE), TrainingRules(**rules))


def made_up(count, seed, demand_matters=0.0):
    """Solves whose makespan is a known polynomial with noise."""
    random = np.random.default_rng(seed)
    factors = random.uniform((500, 0.2, 0.2), (1500, 0.8, 0.8), (count, 3))
    solves = pd.DataFrame(factors, columns=list(FACTORS))
    per_article = random.normal((30, 2), (3, 0.2), (count, 2))
    solves["demand"] = solves["articles"] * per_article[:, 0]
    solves["slot_loads"] = solves["articles"] * per_article[:, 1]
    solves["makespan_s"] = (
        900
        + 4 * solves["articles"] * (1.5 - solves["slot_capacity"])
        + 500 * solves["generalist_share"] ** 2
        + demand_matters * solves["demand"]
        + random.normal(0, NOISE_S, count)
    )
    share = 0.2 + 0.5 * solves["slot_capacity"] + random.normal(0, 0.02, count)
    shares = {
        "specialist_share:A": 1.0,
        "specialist_share:B": 1.0,
        "generalist_share:A": share,
        "generalist_share:B": 0.0,
    }
    return solves.assign(**shares)


def test_the_state_by_hand():
    """At the mean length of 20, x and y each fill 2.5 slots, so six of the eight are needed."""
    expected = {
        "articles": 2,
        "slot_capacity": 8 / 6,
        "generalist_share": 0.25,
        "demand": 35,
        "slot_loads": 5,
    }
    assert state_of(SITE) == pytest.approx(expected)
    varied = SITE.varied(4.0, 0.5)
    assert varied.slots.tolist() == [9, 15]
    assert varied.specialists.tolist() == [1, 1]
    assert varied.generalists == 2


def test_intervals_are_those_of_statsmodels_on_the_papers_terms():
    def second_order(solves):
        return PolynomialFeatures(2).fit_transform(solves[list(FACTORS)] / [1000, 1, 1])

    solves = made_up(81, seed=1)
    fresh = made_up(5, seed=2)
    ours = metamodel_of(solves, more_regressors=False).predict(fresh)["makespan_s"]
    regression = sm.OLS(solves["makespan_s"], second_order(solves)).fit()
    theirs = regression.get_prediction(second_order(fresh)).summary_frame(0.05)
    assert ours == pytest.approx(theirs[["mean", "obs_ci_lower", "obs_ci_upper"]].to_numpy())


@pytest.mark.parametrize(("demand_matters", "added"), [(0.0, ""), (0.05, "demand")])
def test_a_regressor_is_added_only_where_it_helps_and_intervals_cover(demand_matters, added):
    solves = made_up(200, 3, demand_matters)
    fresh = made_up(2000, 4, demand_matters)
    model = metamodel_of(solves)
    accuracy = cross_validate(model, solves, TrainingRules())
    makespan = accuracy.table.set_index("target").loc["makespan_s"]
    assert makespan["added"] == added
    assert 0.9 <= accuracy.figures["coverage"] < 1
    mean_absolute_noise_s = 0.8 * NOISE_S
    relative_noise = mean_absolute_noise_s / fresh["makespan_s"].mean()
    assert makespan["mean_rmae"] == pytest.approx(relative_noise, rel=0.25)

    predictions = model.predict(fresh)
    _, low, high = predictions["makespan_s"].T
    assert fresh["makespan_s"].between(low, high).mean() == pytest.approx(0.95, abs=0.03)
    assert predictions["specialist_share:A"].tolist() == [[1, 1, 1]] * len(fresh)


def test_a_factor_that_never_varies_is_left_out():
    model = metamodel_of(made_up(30, seed=5).assign(generalist_share=0.5))
    assert not any("generalist_share" in term for term in model.polynomials["makespan_s"].terms)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"format":1', '"format":2', "Upgrade pickwise"),
        ('"generalist_share:B"', '"other"', "a polynomial is missing"),
        ('"articles*articles"', '"weather"', "Make the terms of"),
        ('"terms":["",', '"terms":[', "one coefficient"),
        ("}", "", "not valid JSON"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, said):
    model = metamodel_of(made_up(30, seed=6))
    path = tmp_path / "metamodel.json"
    path.write_text(model.to_json())
    assert Metamodel.load(path) == model
    path.write_text(model.to_json().replace(old, new, 1))
    with pytest.raises(InputError, match=said):
        Metamodel.load(path)
