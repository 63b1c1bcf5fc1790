import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.preprocessing import PolynomialFeatures

from pickwise.features.state import FACTORS, state_of
from pickwise.models import Metamodel
from pickwise.models.metamodel import Basis, TrainingRules
from pickwise.models.metamodel_fit import fit_metamodel, metamodel_of
from pickwise.warehouse import InputError
from tests.optimize.assortments import problem_of

SITE = problem_of(
    "A,3,10,2,1,1,1 B,5,30,2,2,1,1", "x,25,2 y,10,5 idle,0,1", generalists=1
).assortment


def made_up(count, seed, demand_matters=0.0):
    """Solves whose makespan is a known polynomial with noise."""
    random = np.random.default_rng(seed)
    solves = pd.DataFrame(
        random.uniform((500, 0.2, 0.2), (1500, 0.8, 0.8), (count, 3)), columns=list(FACTORS)
    )
    solves["demand"], solves["slot_loads"] = (
        solves["articles"].to_numpy() * random.normal((30, 2), (3, 0.2), (count, 2)).T
    )
    truth = (
        900
        + 4 * solves["articles"] * (1.5 - solves["slot_capacity"])
        + 500 * solves["generalist_share"] ** 2
    )
    solves["makespan_s"] = truth + demand_matters * solves["demand"] + random.normal(0, 20, count)
    share = 0.2 + 0.5 * solves["slot_capacity"] + random.normal(0, 0.02, count)
    shares = {
        "specialist_share:A": 1.0,
        "specialist_share:B": 1.0,
        "generalist_share:A": share,
        "generalist_share:B": 0.0,
    }
    return solves.assign(**shares)


def test_the_state_by_hand():
    """At the mean length of 20, x fills 2.5 slots and y 2.5, so six are needed; there are eight."""
    expected = {
        "articles": 2,
        "slot_capacity": 8 / 6,
        "generalist_share": 0.25,
        "demand": 35,
        "slot_loads": 5,
    }
    assert state_of(SITE) == pytest.approx(expected)
    varied = SITE.varied(4.0, 0.5)
    assert (varied.slots.tolist(), varied.specialists.tolist(), varied.generalists) == (
        [9, 15],
        [1, 1],
        2,
    )


def test_intervals_are_those_of_statsmodels_on_the_papers_terms():
    solves, fresh = made_up(81, 1), made_up(5, 2)
    model = metamodel_of(solves, Basis.of(SITE), TrainingRules(more_regressors=False))
    known, asked = (
        PolynomialFeatures(2).fit_transform(each[list(FACTORS)] / [1000, 1, 1])
        for each in (solves, fresh)
    )
    theirs = sm.OLS(solves["makespan_s"], known).fit().get_prediction(asked).summary_frame(0.05)
    assert model.predict(fresh)["makespan_s"] == pytest.approx(
        theirs[["mean", "obs_ci_lower", "obs_ci_upper"]].to_numpy()
    )


def test_a_further_regressor_is_added_only_where_it_helps_and_coverage_is_as_stated():
    for matters in (0.0, 0.05):
        fitted = fit_metamodel(made_up(200, 3, matters), Basis.of(SITE), TrainingRules())
        table, fresh = fitted.accuracy.set_index("target"), made_up(2000, 4, matters)
        assert table["added"]["makespan_s"] == ("demand" if matters else "")
        _, low, high = fitted.model.predict(fresh)["makespan_s"].T
        assert fresh["makespan_s"].between(low, high).mean() == pytest.approx(0.95, abs=0.03)
        assert 0.9 <= fitted.figures["coverage"] < 1
        assert table["mean_rmae"]["makespan_s"] == pytest.approx(
            20 * 0.8 / fresh["makespan_s"].mean(), 0.25
        )
    assert fitted.model.predict(fresh)["specialist_share:A"].tolist() == [[1, 1, 1]] * 2000


def test_a_factor_that_never_varies_is_left_out():
    model = metamodel_of(
        made_up(30, 5).assign(generalist_share=0.5), Basis.of(SITE), TrainingRules()
    )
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
    model, path = (
        metamodel_of(made_up(30, 6), Basis.of(SITE), TrainingRules()),
        tmp_path / "metamodel.json",
    )
    path.write_text(model.to_json())
    assert Metamodel.load(path) == model
    path.write_text(model.to_json().replace(old, new, 1))
    with pytest.raises(InputError, match=said):
        Metamodel.load(path)
