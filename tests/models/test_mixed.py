import numpy as np
import pytest
from scipy.stats import multivariate_normal
from statsmodels.api import OLS, MixedLM
from statsmodels.stats.outliers_influence import variance_inflation_factor

from pickwise.features.terms import design
from pickwise.models import mixed
from pickwise.models.diagnostics import null_model
from pickwise.models.mixed import Shape, estimate_at, maximise
from pickwise.models.products import Products, Scale
from tests.models.logs import drawn_log

TERMS = ("intercept", "ln_lines", "volume_m3")
SHAPE = Shape(TERMS, TERMS[:2])


def products_of(batches):
    return Products.of(batches, Scale.of(batches, TERMS))


@pytest.mark.filterwarnings("ignore")
def test_estimates_agree_with_statsmodels_from_its_own_start():
    batches = drawn_log().batches
    products = products_of(batches)
    ours, to_raw = maximise(products, SHAPE), products.scale.to_raw(TERMS)
    terms = design(batches, TERMS)
    theirs = MixedLM(
        np.log(batches["time_s"].to_numpy()), terms, batches["picker_id"], terms[:, :2]
    ).fit(reml=False, method="powell")
    assert -ours.deviance / 2 == pytest.approx(theirs.llf, abs=0.01)
    assert ours.aic == pytest.approx(theirs.aic, abs=0.02)
    assert to_raw @ ours.coefficients == pytest.approx(theirs.fe_params, abs=1e-3)
    assert np.sqrt(np.diag(to_raw @ ours.covariance @ to_raw.T)) == pytest.approx(
        theirs.bse_fe, rel=0.02
    )
    assert ours.variance == pytest.approx(theirs.scale, rel=1e-3)
    assert (to_raw @ ours.spread() @ to_raw.T)[:2, :2] == pytest.approx(theirs.cov_re, rel=0.03)
    effects = (ours.own(products)[0] - ours.coefficients) @ to_raw.T
    assert effects[:, :2] == pytest.approx(
        np.array([theirs.random_effects[name] for name in products.pickers]), abs=5e-3
    )


def test_the_likelihood_is_that_of_the_full_normal_distribution():
    batches, relative = drawn_log(3, 8).batches, np.array([[0.5, 0.1], [0.1, 0.3]])
    products = products_of(batches)
    found, rows = estimate_at(products, SHAPE, relative), products.scale.design(batches, TERMS)
    same = batches["picker_id"].to_numpy()[:, None] == batches["picker_id"].to_numpy()
    covariance = found.variance * (np.eye(24) + same * (rows[:, :2] @ relative @ rows[:, :2].T))
    assert -found.deviance / 2 == pytest.approx(
        multivariate_normal(rows @ found.coefficients, covariance).logpdf(np.log(batches["time_s"]))
    )
    nudged = estimate_at(products, SHAPE, relative + 1e-6)
    assert (nudged.deviance - found.deviance) / 1e-6 == pytest.approx(found.slope.sum(), rel=1e-3)


def test_pooled_is_least_squares_and_inflation_is_statsmodels():
    batches = drawn_log().batches.assign(
        volume_m3=lambda rows: rows["volume_m3"] + rows["lines"] / 10
    )
    products, terms = products_of(batches), design(batches, TERMS)
    assert -maximise(products, Shape(TERMS, ())).deviance / 2 == pytest.approx(
        OLS(np.log(batches["time_s"]), terms).fit().llf
    )
    assert products.inflation(TERMS) == pytest.approx(
        [variance_inflation_factor(terms, n) for n in (1, 2)], rel=1e-6
    )


def test_the_null_model_matches_the_analysis_of_variance():
    batches = drawn_log(12, 40).batches
    by_picker = np.log(batches["time_s"]).groupby(batches["picker_id"])
    within = by_picker.var().mean()
    between = by_picker.mean().var(ddof=0) - within / 40
    null = null_model(products_of(batches))
    assert null["icc"] == pytest.approx(between / (between + within), rel=1e-3)
    assert null["p_value"] < 1e-4
    assert null_model(products_of(drawn_log(intercept_sd=0, slope_sd=0).batches))["p_value"] > 0.05


def test_a_start_with_a_collapsed_variance_is_left(monkeypatch):
    products = products_of(drawn_log().batches)
    best = maximise(products, SHAPE)
    monkeypatch.setattr(mixed, "_starting_point", lambda *_: np.zeros((2, 2)))
    assert maximise(products, SHAPE).deviance == pytest.approx(best.deviance, abs=0.02)


def test_an_optimiser_that_claims_success_at_its_start_is_not_believed(monkeypatch):
    monkeypatch.setattr(
        "scipy.optimize.minimize",
        lambda _, start, **__: type("Result", (), {"x": start, "success": True}),
    )
    assert maximise(products_of(drawn_log(intercept_sd=2).batches), SHAPE) is None
