"""Have statsmodels' `MixedLM` fit the final model, starting from our optimum."""

import warnings

import numpy as np
import pandas as pd

from pickwise.models.mixed import Estimate, estimate_at
from pickwise.models.products import Products


def confirmed(
    batches: pd.DataFrame, products: Products, ours: Estimate
) -> tuple[Estimate, float | None]:
    """The better of the two fits, and statsmodels' log likelihood, or None where it fails, as it can at a boundary.

    From its own start `MixedLM` can report convergence far below the optimum, so only its likelihood counts.
    """
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams  # slow to import

    shape, scale = ours.shape, products.scale
    if not shape.random:
        return ours, None
    fixed, random = scale.design(batches, shape.fixed), scale.design(batches, shape.random)
    size = len(shape.random)
    start = MixedLMParams.from_components(ours.coefficients, ours.relative + 1e-8 * np.eye(size))
    free = (
        None
        if shape.correlated
        else MixedLMParams.from_components(np.ones(len(shape.fixed)), np.eye(size))
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = MixedLM(
                np.log(batches["time_s"].to_numpy()),
                fixed,
                pd.factorize(batches["picker_id"])[0],
                random,
            )
            result = model.fit(start, reml=False, free=free, method="lbfgs", maxiter=3)
            log_likelihood = float(result.llf) if np.isfinite(result.llf) else None
            theirs = estimate_at(products, shape, np.asarray(result.cov_re_unscaled))
        except (np.linalg.LinAlgError, ValueError):
            return ours, None
    return (theirs if theirs.deviance <= ours.deviance + 1e-3 else ours), log_likelihood
