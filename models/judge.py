"""A time model for scoring plans: right on average, where the planning model is cautious.

A planning model draws each picker towards the average, which makes its forecasts better one by one. As a judge it
would hide part of every gain that comes from knowing people. In a judge the average weighs as one batch. Its forecasts
are noisier, and the noise cancels over the days.
"""

import numpy as np
import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.models.diagnostics import against_pooled
from pickwise.models.fitting import FitRules, select
from pickwise.models.forecasts import fit_of
from pickwise.models.mixed import Shape, estimate_at
from pickwise.models.picker_model import PickerModel
from pickwise.models.products import Products
from pickwise.warehouse.arrays import Floats

LEVEL = 0.01  # of the test that pickers differ


class Judge(PickerModel):
    """Each entry's `covariance` is that of its sampling error."""

    @classmethod
    def of(cls, log: CleanedLog, rules: FitRules) -> "Judge":
        """It knows no pickers unless the log shows that they differ: chance patterns must not pass for skill."""
        found = select(log, rules, [])
        terms, test = found.final.shape.fixed, against_pooled(found.everything, found.final)
        population = found.model(rules.smearing).population.model_copy(update={"covariance": None})
        if not test or test["p_value"] > LEVEL:
            return cls(format=1, population=population)
        products = Products.of(found.batches, found.everything.scale)
        loose = estimate_at(found.everything, Shape(terms, terms), np.eye(len(terms)))
        smearing = np.full(len(products.pickers), np.exp(found.final.variance / 2))
        columns = loose.own(products)[0], loose.sampling_error(products), smearing, products.counts
        fits = [fit_of(products.scale, terms, *own) for own in zip(*columns, strict=True)]
        return cls(
            format=1, population=population, pickers=dict(zip(products.pickers, fits, strict=True))
        )

    def predict(self, batches: pd.DataFrame) -> Floats:
        """Error in a log time raises the mean of its exponential, so that much is taken off."""
        seconds = np.empty(len(batches))
        for fit, rows in self._by_picker(batches):
            seconds[rows] = (
                np.exp(fit.log_time(batches.iloc[rows]) - fit.doubt(batches.iloc[rows]) / 2)
                * fit.smearing
            )
        return seconds
