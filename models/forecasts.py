"""From an estimate to the model that plans use: raw coefficients, smearing and doubt for each picker."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from pickwise.features.terms import FEATURES
from pickwise.models.mixed import Estimate
from pickwise.models.picker_model import Fit, PickerModel
from pickwise.models.products import Products, Scale
from pickwise.warehouse.arrays import Floats, Ints

Smearing = Literal["shrunk", "own"]
DIGITS = 10


def picker_model(
    batches: pd.DataFrame, products: Products, estimate: Estimate, smearing: Smearing
) -> PickerModel:
    """An entry for each picker of `products`, which are those of `batches`."""
    terms = estimate.shape.fixed
    coefficients, covariances = estimate.own(products)
    picker, rows = (
        products.pickers.get_indexer(batches["picker_id"]),
        products.scale.design(batches, terms),
    )
    residuals = np.log(batches["time_s"].to_numpy()) - (rows * coefficients[picker]).sum(axis=1)
    moments, pooled = rows.T @ rows / len(rows), float(np.exp(residuals).mean())

    entry = partial(fit_of, products.scale, terms)

    def for_doubt(covariance: Floats) -> Floats:
        """Doubt about a log time raises the expected time, as the residuals' spread does."""
        return np.exp(np.minimum((covariance * moments).sum(axis=(-2, -1)) / 2, 5.0))

    if smearing == "own":
        factors = np.bincount(picker, np.exp(residuals)) / products.counts
    else:
        factors = _shrunk(picker, residuals, pooled) * for_doubt(covariances)
    parts = zip(products.pickers, coefficients, covariances, factors, products.counts, strict=True)
    unknown = estimate.covariance + estimate.spread()
    return PickerModel(
        format=1,
        population=entry(
            estimate.coefficients, unknown, pooled * float(for_doubt(unknown)), len(batches)
        ),
        pickers={name: entry(*rest) for name, *rest in parts} if estimate.shape.random else {},
        residual_sd=round(estimate.variance**0.5, DIGITS),
        ranges={
            name: (batches[name].min(), batches[name].max()) for name in FEATURES if name in batches
        },
    )


def fit_of(
    scale: Scale,
    terms: Sequence[str],
    scaled: Floats,
    covariance: Floats,
    smearing: float,
    count: float,
) -> Fit:
    """From coefficients of the scaled terms."""
    to_raw = scale.to_raw(terms)
    # a tool that reorders the file's keys must not change its meaning
    by_name = to_raw[np.argsort(terms)]
    return Fit(
        coefficients=dict(zip(terms, (to_raw @ scaled).round(DIGITS).tolist(), strict=True)),
        smearing=round(smearing, DIGITS),
        batches=int(count),
        covariance=(by_name @ covariance @ by_name.T).round(DIGITS + 4).tolist(),
    )


def _shrunk(picker: Ints, residuals: Floats, pooled: float) -> Floats:
    """Duan's estimate for each picker, drawn towards the pooled one as far as their differences are noise.

    A picker's residuals are centred first: their mean would put back what shrinking the coefficients took out.
    """
    counts = np.bincount(picker)
    centred = (residuals - (np.bincount(picker, residuals) / counts)[picker]) * np.sqrt(
        counts / np.maximum(counts - 1, 1)
    )[picker]
    own = np.bincount(picker, np.exp(centred)) / counts
    noise, several = np.var(np.exp(centred) - centred) / counts, counts > 1
    if several.sum() < 2:
        return np.full(len(counts), pooled)
    mean = np.average(own[several], weights=counts[several])
    between = max(np.average(((own - mean) ** 2 - noise)[several], weights=counts[several]), 0.0)
    return pooled * (1 + several * between / (between + noise + 1e-300) * (own / mean - 1))
