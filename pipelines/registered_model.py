"""The picker model as MLflow loads it. MLflow stores this file and the model's JSON, so nothing is pickled."""

from typing import Any

import pandas as pd
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel

from pickwise.models import PickerModel


class RegisteredPickerModel(PythonModel):
    def load_context(self, context: Any) -> None:
        self.model = PickerModel.load(context.artifacts["model"])

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> Any:
        """Seconds from first to last pick, for a table of the batches' features and, if known, their `picker_id`."""
        return self.model.predict(model_input)


set_model(RegisteredPickerModel())
