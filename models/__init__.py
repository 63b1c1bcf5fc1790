"""The two models that pickwise learns, and their files.

A `PickerModel` forecasts how long each picker takes for a batch. `fitting` learns its batch form
from a pick log, `steps` its step form, and `forms` chooses between them. A `Metamodel` forecasts
the best makespan and staffing at picking devices, and is learned from exact solves.
"""

from pickwise.models.fitting.paper import FittedModel
from pickwise.models.fitting.rules import FitRules
from pickwise.models.forms.fit import fit_pickers
from pickwise.models.metamodel.model import Metamodel
from pickwise.models.picker_model import PickerModel

__all__ = ["FitRules", "FittedModel", "Metamodel", "PickerModel", "fit_pickers"]
