import numpy as np
import pytest
from scipy.optimize import OptimizeResult
from scipy.stats import multivariate_normal
from statsmodels.api import OLS, MixedLM
from statsmodels.stats.outliers_influence import variance_inflation_factor

from pickwise.features.terms import design
from pickwise.models.fitting import mixed
from pickwise.models.fitting.diagnostics import null_model
from pickwise.models.fitting.mixed import Shape, estimate_at, maximise
from pickwise.models.fitting.products import Products, Scale
from tests.models.logs import drawn_log

TERMS = ("intercept", "ln_lines", "volume_m3")
SHAPE = Shape(TERMS, TERMS[:2])


def products_of(batches):
    return Products.of(batches, Scale.of(batches, TERMS))


@pytest.mark.filterwarnings("ignore")
def test_estimates_agree_with_statsmodels_from_its_own_start():
    batches = drawn_log().batches
    products = products_of(batches)
    ours = maximise(products, SHAPE)
    to_raw = products.scale.to_raw(TERMS)
    terms = design(batches, TERMS)
    log_time = np.log(batches["time_s"].to_numpy())
    model = MixedLM(log_time, terms, groups=batches["picker_id"], exog_re=terms[:, :2])
    theirs = model.fit(reml=False, method="powell")

    assert -ours.deviance / 2 == pytest.approx(theirs.llf, abs=0.01)
    assert ours.aic == pytest.approx(theirs.aic, abs=0.02)
    assert to_raw @ ours.coefficients == pytest.approx(theirs.fe_params, abs=1e-3)
    standard_errors = np.sqrt(np.diag(to_raw @ ours.covariance @ to_raw.T))
    assert standard_errors == pytest.approx(theirs.bse_fe, rel=0.02)
    assert ours.variance == pytest.approx(theirs.scale, rel=1e-3)
    assert (to_raw @ ours.spread() @ to_raw.T)[:2, :2] == pytest.approx(theirs.cov_re, rel=0.03)
    our_effects = (ours.own(products).means - ours.coefficients) @ to_raw.T
    their_effects = np.array([theirs.random_effects[name] for name in products.pickers])
    assert our_effects[:, :2] == pytest.approx(their_effects, abs=5e-3)


def test_the_likelihood_is_that_of_the_full_normal_distribution():
    batches = drawn_log(3, 8).batches
    relative = np.array([[0.5, 0.1], [0.1, 0.3]])
    products = products_of(batches)
    estimate = estimate_at(products, SHAPE, relative)

    fixed = products.scale.design(batches, TERMS)
    random = fixed[:, :2]
    picker = batches["picker_id"].to_numpy()
    within_pickers = np.where(picker[:, None] == picker, random @ relative @ random.T, 0)
    covariance = estimate.variance * (np.eye(len(batches)) + within_pickers)
    normal = multivariate_normal(fixed @ estimate.coefficients, covariance)
    assert -estimate.deviance / 2 == pytest.approx(normal.logpdf(np.log(batches["time_s"])))

    step = 1e-6
    nudged = estimate_at(products, SHAPE, relative + step)
    slope = (nudged.deviance - estimate.deviance) / step
    assert slope == pytest.approx(estimate.slope.sum(), rel=1e-3)


def test_pooled_is_least_squares_and_inflation_is_statsmodels():
    batches = drawn_log().batches
    batches["volume_m3"] += batches["lines"] / 10
    products = products_of(batches)
    terms = design(batches, TERMS)
    pooled = maximise(products, Shape(TERMS, random=()))
    assert -pooled.deviance / 2 == pytest.approx(OLS(np.log(batches["time_s"]), terms).fit().llf)
    inflation = [variance_inflation_factor(terms, column) for column in (1, 2)]
    assert products.inflation(TERMS) == pytest.approx(inflation, rel=1e-6)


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
    def staying_put(function, start, **options):
        return OptimizeResult(x=start, success=True)

    monkeypatch.setattr("scipy.optimize.minimize", staying_put)
    assert maximise(products_of(drawn_log(intercept_sd=2).batches), SHAPE) is None
