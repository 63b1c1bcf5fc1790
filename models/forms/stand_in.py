"""Give a step model the other form too, where that cannot be fitted to the log or is not needed."""

import numpy as np
import pandas as pd

from pickwise.features.terms import design
from pickwise.models.picker_model import Fit, PickerModel
from pickwise.models.step_model import StepModel

ENOUGH_BATCHES = 10_000
LEAST_S = 1.0  # a batch of one line takes no time from its first pick to its last


def with_stand_in(steps: StepModel, batches: pd.DataFrame) -> PickerModel:
    """The model that plans by these steps. Its batch form is fitted to their forecasts."""
    batches = batches.iloc[:: len(batches) // ENOUGH_BATCHES + 1]
    terms = ["intercept", *(f"ln_{name}" for name in ("lines", "travel_m") if name in batches)]
    picking_s = np.maximum(steps.picking_s(batches.drop(columns="picker_id")), LEAST_S)
    coefficients, *_ = np.linalg.lstsq(design(batches, terms), np.log(picking_s))
    population = Fit(coefficients=dict(zip(terms, coefficients.round(6), strict=True)), smearing=1)
    return PickerModel(format=1, population=population, form="steps", steps=steps)
