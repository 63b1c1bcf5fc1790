"""Turn an estimate into the model that plans use: each picker's raw coefficients and smearing.

The model is fitted to log times, whose exponential gives a median. A smearing factor (Duan 1983)
raises that to the mean.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from pickwise.features.terms import FEATURES
from pickwise.models.fitting.mixed import Estimate
from pickwise.models.fitting.products import Products, Scale
from pickwise.models.picker_model import Fit, PickerModel
from pickwise.warehouse.arrays import Floats, Ints

Smearing = Literal["shrunk", "own"]

DIGITS = 10  # that the model's file keeps
COVARIANCE_DIGITS = 14
LARGEST_LOG_FACTOR = 5.0  # for uncertain coefficients


def picker_model(
    batches: pd.DataFrame, products: Products, estimate: Estimate, smearing: Smearing
) -> PickerModel:
    """The model with an entry for each picker of the batches, whose `products` these are."""
    terms = estimate.shape.fixed
    scale = products.scale
    own = estimate.own(products)
    picker = products.pickers.get_indexer(batches["picker_id"])
    design = scale.design(batches, terms)
    residuals = np.log(batches["time_s"].to_numpy()) - (design * own.means[picker]).sum(axis=1)
    moments = design.T @ design / len(design)
    pooled_smearing = float(np.exp(residuals).mean())

    if smearing == "own":
        factors = _mean_by_picker(picker, np.exp(residuals))
    else:
        factors = _shrunk_smearing(picker, residuals, pooled_smearing)
        factors = factors * _uncertainty_factor(own.covariances, moments)
    fits = {}
    if estimate.shape.random:
        for row, picker_id in enumerate(products.pickers):
            fits[picker_id] = fit_of(
                scale,
                terms,
                scaled=own.means[row],
                covariance=own.covariances[row],
                smearing=factors[row],
                count=products.counts[row],
            )

    newcomer_covariance = estimate.covariance + estimate.spread()
    population = fit_of(
        scale,
        terms,
        scaled=estimate.coefficients,
        covariance=newcomer_covariance,
        smearing=pooled_smearing * float(_uncertainty_factor(newcomer_covariance, moments)),
        count=len(batches),
    )
    features = [feature for feature in FEATURES if feature in batches]
    return PickerModel(
        format=1,
        population=population,
        pickers=fits,
        residual_sd=round(estimate.variance**0.5, DIGITS),
        ranges={name: (batches[name].min(), batches[name].max()) for name in features},
    )


def fit_of(
    scale: Scale,
    terms: Sequence[str],
    *,
    scaled: Floats,
    covariance: Floats,
    smearing: float,
    count: float,
) -> Fit:
    """An entry of the model, from coefficients of the scaled terms and their covariance."""
    to_raw = scale.to_raw(terms)
    coefficients = (to_raw @ scaled).round(DIGITS)
    # In alphabetical order, so that a tool that reorders the file's keys cannot change its meaning.
    to_sorted_raw = to_raw[np.argsort(terms)]
    raw_covariance = to_sorted_raw @ covariance @ to_sorted_raw.T
    return Fit(
        coefficients=dict(zip(terms, coefficients.tolist(), strict=True)),
        smearing=round(smearing, DIGITS),
        batches=int(count),
        covariance=raw_covariance.round(COVARIANCE_DIGITS).tolist(),
    )


def _uncertainty_factor(covariance: Floats, moments: Floats) -> Floats:
    """How much doubt about the coefficients raises the expected time, as residuals also do."""
    mean_log_variance = (covariance * moments).sum(axis=(-2, -1))
    return np.exp(np.minimum(mean_log_variance / 2, LARGEST_LOG_FACTOR))


def _shrunk_smearing(picker: Ints, residuals: Floats, pooled: float) -> Floats:
    """Duan's estimate for each picker, drawn to the pooled one as far as differences are noise."""
    counts = np.bincount(picker)
    has_several = counts > 1
    if has_several.sum() < 2:
        return np.full(len(counts), pooled)

    # A picker's mean residual would put back what shrinking the coefficients took out.
    deviations = residuals - _mean_by_picker(picker, residuals)[picker]
    bessel_correction = np.sqrt(counts / np.maximum(counts - 1, 1))
    centred = deviations * bessel_correction[picker]
    own = _mean_by_picker(picker, np.exp(centred))
    sampling_variance = np.var(np.exp(centred) - centred) / counts

    weights = counts[has_several]
    mean = np.average(own[has_several], weights=weights)
    excess_variance = (own - mean) ** 2 - sampling_variance
    between_variance = max(np.average(excess_variance[has_several], weights=weights), 0.0)
    total_variance = between_variance + sampling_variance + 1e-300
    reliability = np.where(has_several, between_variance / total_variance, 0.0)
    return pooled * (1 + reliability * (own / mean - 1))


def _mean_by_picker(picker: Ints, values: Floats) -> Floats:
    return np.bincount(picker, values) / np.bincount(picker)
