"""The loader through which MLflow serves our models.

MLflow stores a copy of this file beside each model's JSON, so nothing is pickled. Those copies
outlive releases, so what this file takes from `pickwise.models` must keep its name and meaning.
"""

from typing import Any

import pandas as pd
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel

from pickwise.models import Metamodel, PickerModel
from pickwise.models.hours.model import HoursModel


class RegisteredModel(PythonModel):
    """A model of any kind, as `mlflow.pyfunc.load_model` gives it."""

    model: HoursModel | Metamodel | PickerModel

    def load_context(self, context: Any) -> None:
        """Read the model. It is the only artifact, and is named for its kind."""
        if "metamodel" in context.artifacts:
            self.model = Metamodel.load(context.artifacts["metamodel"])
        elif "hours_model" in context.artifacts:
            self.model = HoursModel.load(context.artifacts["hours_model"])
        else:
            self.model = PickerModel.load(context.artifacts["picker_model"])

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> Any:
        """Predict for each row.

        A picker model gives a batch's seconds from first to last pick, by the form that plans. The
        others give each target, with the ends of its interval.
        """
        if isinstance(self.model, PickerModel):
            return self.model.predict(model_input)
        columns: dict[str, Any] = {}
        for target, rows in self.model.predict(model_input).items():
            predicted, low, high = rows.T
            columns |= {target: predicted, f"{target}:low": low, f"{target}:high": high}
        return pd.DataFrame(columns)


set_model(RegisteredModel())
