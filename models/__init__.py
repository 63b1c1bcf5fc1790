"""Picker time models: fit, predict, save, load."""

from pickwise.models.fitting import FitRules, FittedModel, fit_pickers
from pickwise.models.picker_model import PickerModel

__all__ = ["FitRules", "FittedModel", "PickerModel", "fit_pickers"]
