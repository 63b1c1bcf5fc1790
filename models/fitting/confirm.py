"""Have statsmodels' `MixedLM` check the final fit, by starting from its optimum.

From its own start `MixedLM` can report convergence far below the optimum. So only the likelihood
that it reaches counts, and never its verdict.
"""

import warnings

import numpy as np
import pandas as pd

from pickwise.models.fitting.mixed import Estimate, estimate_at
from pickwise.models.fitting.products import Products

ITERATIONS = 3
JITTER = 1e-8  # makes a singular covariance positive definite
DEVIANCE_TIE = 1e-3


def confirmed(
    batches: pd.DataFrame, products: Products, estimate: Estimate
) -> tuple[Estimate, float | None]:
    """The better of the two fits, and the log likelihood of statsmodels.

    That is None where statsmodels fails, as it can when a variance is zero.
    """
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams  # slow to import

    shape = estimate.shape
    if not shape.random:
        return estimate, None
    log_time = np.log(batches["time_s"].to_numpy())
    picker, _ = pd.factorize(batches["picker_id"])
    fixed = products.scale.design(batches, shape.fixed)
    random = products.scale.design(batches, shape.random)

    identity = np.eye(len(shape.random))
    covariance = estimate.relative + JITTER * identity
    start = MixedLMParams.from_components(estimate.coefficients, covariance)
    free = None
    if not shape.correlated:
        free = MixedLMParams.from_components(np.ones(len(shape.fixed)), identity)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = MixedLM(log_time, fixed, groups=picker, exog_re=random)
            result = model.fit(start, reml=False, free=free, method="lbfgs", maxiter=ITERATIONS)
            log_likelihood = float(result.llf) if np.isfinite(result.llf) else None
            refitted = estimate_at(products, shape, np.asarray(result.cov_re_unscaled))
        except (np.linalg.LinAlgError, ValueError):
            return estimate, None
    if refitted.deviance <= estimate.deviance + DEVIANCE_TIE:
        return refitted, log_likelihood
    return estimate, log_likelihood
