"""The tests and tables that say whether pickers differ, and by how much."""

from typing import TypedDict

import numpy as np
import pandas as pd
import scipy

from pickwise.models.fitting.likelihood import p_of_random_effect
from pickwise.models.fitting.mixed import Estimate, Shape, maximise
from pickwise.models.fitting.products import Products

INTERCEPT = ("intercept",)


class NullModelTest(TypedDict):
    """The test that pickers differ in their mean log time."""

    icc: float  # the intraclass correlation: the share of the variance that lies between pickers
    likelihood_ratio: float
    p_value: float


class PooledTest(TypedDict):
    """The test of a mixed model against least squares on the same terms."""

    pooled_aic: float
    likelihood_ratio: float
    p_value: float


def null_model(products: Products) -> NullModelTest | None:
    """Test a random intercept in a model without features, if there are pickers to compare."""
    if len(products.pickers) < 2:
        return None
    pooled = maximise(products, Shape(fixed=INTERCEPT, random=()))
    mixed = maximise(products, Shape(fixed=INTERCEPT, random=INTERCEPT))
    if not pooled or not mixed:
        return None
    variance_ratio = mixed.relative[0, 0]  # between pickers, over within them
    return NullModelTest(
        icc=float(variance_ratio / (1 + variance_ratio)),
        likelihood_ratio=max(pooled.deviance - mixed.deviance, 0.0),
        p_value=p_of_random_effect(pooled, mixed),
    )


def against_pooled(products: Products, final: Estimate) -> PooledTest | None:
    """Test the model against one that ignores pickers, if it has random effects at all.

    The chi-square errs on the safe side, because variances cannot be below zero.
    """
    pooled = maximise(products, Shape(final.shape.fixed, random=()))
    if not final.shape.random or not pooled:
        return None
    statistic = max(pooled.deviance - final.deviance, 0.0)
    degrees_of_freedom = final.shape.parameters - pooled.shape.parameters
    p_value = float(scipy.special.chdtrc(degrees_of_freedom, statistic))
    return PooledTest(pooled_aic=pooled.aic, likelihood_ratio=statistic, p_value=p_value)


def coefficient_table(products: Products, final: Estimate) -> pd.DataFrame:
    """The coefficients of the raw terms, with Wald tests (Matusiak et al. 2015, Table 4)."""
    terms = final.shape.fixed
    to_raw = products.scale.to_raw(terms)
    estimates = to_raw @ final.coefficients
    standard_errors = np.sqrt(np.diag(to_raw @ final.covariance @ to_raw.T))
    z_scores = estimates / standard_errors
    picker_variances = np.diag(to_raw @ final.spread() @ to_raw.T)
    return pd.DataFrame(
        {
            "term": terms,
            "estimate": estimates,
            "standard_error": standard_errors,
            "p_value": 2 * scipy.special.ndtr(-np.abs(z_scores)),
            "picker_sd": np.sqrt(np.maximum(picker_variances, 0.0)),
            "variance_inflation": [np.nan, *products.inflation(terms)],
        }
    )
