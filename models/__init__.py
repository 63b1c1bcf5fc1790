"""The two models that pickwise learns, and their files.

A `PickerModel` forecasts how long each picker takes for a batch, and `fitting` learns it from a
pick log. A `Metamodel` forecasts the best makespan and staffing at picking devices, and is learned
from exact solves.
"""

from pickwise.models.fitting.fit import FittedModel, fit_pickers
from pickwise.models.fitting.rules import FitRules
from pickwise.models.metamodel.model import Metamodel
from pickwise.models.picker_model import PickerModel

__all__ = ["FitRules", "FittedModel", "Metamodel", "PickerModel", "fit_pickers"]
