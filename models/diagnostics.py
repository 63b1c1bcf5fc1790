"""The figures that say whether pickers differ, and by how much."""

import numpy as np
import pandas as pd
import scipy

from pickwise.models.mixed import Estimate, Shape, maximise
from pickwise.models.products import Products
from pickwise.models.selection import p_random


def null_model(products: Products) -> dict[str, float] | None:
    """The share of the variance in log time that lies between pickers, and the test that it is above zero."""
    only = ("intercept",)
    if len(products.pickers) < 2:
        return None
    without, null = maximise(products, Shape(only, ())), maximise(products, Shape(only, only))
    if not without or not null:
        return None
    return {
        "icc": float(null.relative[0, 0] / (1 + null.relative[0, 0])),
        "likelihood_ratio": max(without.deviance - null.deviance, 0.0),
        "p_value": p_random(without, null),
    }


def against_pooled(products: Products, final: Estimate) -> dict[str, float] | None:
    """The same terms by least squares, ignoring pickers. The test errs on the safe side, as variances have a bound."""
    pooled = maximise(products, Shape(final.shape.fixed, ()))
    if not final.shape.random or not pooled:
        return None
    statistic = max(pooled.deviance - final.deviance, 0.0)
    p_value = float(
        scipy.special.chdtrc(final.shape.parameters - pooled.shape.parameters, statistic)
    )
    return {"pooled_aic": pooled.aic, "likelihood_ratio": statistic, "p_value": p_value}


def coefficient_table(products: Products, final: Estimate) -> pd.DataFrame:
    """The paper's Table 4 on the raw terms, with standard errors and variance inflation."""
    to_raw = products.scale.to_raw(final.shape.fixed)
    estimates, errors = (
        to_raw @ final.coefficients,
        np.sqrt(np.diag(to_raw @ final.covariance @ to_raw.T)),
    )
    return pd.DataFrame(
        {
            "term": final.shape.fixed,
            "estimate": estimates,
            "standard_error": errors,
            "p_value": 2 * scipy.special.ndtr(-np.abs(estimates / errors)),
            "picker_sd": np.sqrt(np.maximum(np.diag(to_raw @ final.spread() @ to_raw.T), 0.0)),
            "variance_inflation": [np.nan, *products.inflation(final.shape.fixed)],
        }
    )
