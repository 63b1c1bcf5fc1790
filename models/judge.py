"""A time model for scoring plans: right on average, where the planning model is cautious.

A planning model draws each picker towards the average, which makes its forecasts better one by
one. As a judge it would hide part of every gain that comes from knowing people. So a judge relies
mostly on each picker's own history, and the average weighs only as much as one batch. Its
forecasts are noisier, and the noise cancels over the days.
"""

import numpy as np
import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.models.fitting.choice import Choice, choose_model
from pickwise.models.fitting.diagnostics import against_pooled
from pickwise.models.fitting.forecasts import fit_of
from pickwise.models.fitting.mixed import Shape, estimate_at
from pickwise.models.fitting.products import Products
from pickwise.models.fitting.rules import FitRules
from pickwise.models.picker_model import Fit, PickerModel
from pickwise.models.step_model import StepModel
from pickwise.models.steps.build import step_model
from pickwise.models.steps.learn import Estimate, Learned
from pickwise.warehouse.arrays import Floats

SIGNIFICANCE_LEVEL = 0.01  # of the test that pickers differ
WIDE_SPREAD = 0.5  # of the factors of a step model


class Judge(PickerModel):
    """A picker model with little shrinkage. An entry's `covariance` is its sampling error."""

    @classmethod
    def of(cls, log: CleanedLog, rules: FitRules) -> "Judge":
        """Fit a judge to the log.

        It knows no pickers unless the log shows that they differ: chance patterns must not pass
        for skill.
        """
        choice = choose_model(log, rules, notices=[])
        planning_model = choice.model(rules.smearing)
        population = planning_model.population.model_copy(update={"covariance": None})
        test = against_pooled(choice.all_products, choice.final)
        if not test or test["p_value"] > SIGNIFICANCE_LEVEL:
            return cls(format=1, population=population)
        return cls(format=1, population=population, pickers=_barely_shrunk_fits(choice))

    def predict(self, batches: pd.DataFrame) -> Floats:
        """Expected seconds for each batch, corrected for the noise in the coefficients.

        An error of variance v in a log time raises the mean of its exponential by exp(v / 2).
        """
        seconds = np.empty(len(batches))
        for fit, rows in self._by_picker(batches):
            own_batches = batches.iloc[rows]
            log_time = fit.log_time(own_batches) - fit.doubt(own_batches) / 2
            seconds[rows] = np.exp(log_time) * fit.smearing
        return seconds


def step_judge(learned: Learned, estimate: Estimate) -> StepModel:
    """The step model with little shrinkage. Its times are sums, so noise needs no correction.

    As with the other form, pickers differ only if the log shows that they do.
    """
    spreads = estimate.spreads
    if spreads.skill:
        wider = {name: max(getattr(spreads, name), WIDE_SPREAD) for name in ("overall", "skill")}
        spreads = spreads._replace(**wider)
    return step_model(learned, estimate, spreads)


def _barely_shrunk_fits(choice: Choice) -> dict[str, Fit]:
    """Each picker's fit, if every coefficient varies between pickers as much as the residuals."""
    terms = choice.final.shape.fixed
    all_random = Shape(fixed=terms, random=terms)
    estimate = estimate_at(choice.all_products, all_random, relative=np.eye(len(terms)))
    products = Products.of(choice.batches, choice.all_products.scale)
    coefficients, _ = estimate.own(products)
    sampling_errors = estimate.sampling_error(products)
    lognormal_smearing = np.exp(choice.final.variance / 2)
    return {
        picker_id: fit_of(
            products.scale,
            terms,
            scaled=coefficients[row],
            covariance=sampling_errors[row],
            smearing=lognormal_smearing,
            count=products.counts[row],
        )
        for row, picker_id in enumerate(products.pickers)
    }
