"""Picker time models and the metamodel of assignments: fit, predict, save, load."""

from pickwise.models.fitting import FitRules, FittedModel, fit_pickers
from pickwise.models.metamodel import Metamodel
from pickwise.models.picker_model import PickerModel

__all__ = ["FitRules", "FittedModel", "Metamodel", "PickerModel", "fit_pickers"]
