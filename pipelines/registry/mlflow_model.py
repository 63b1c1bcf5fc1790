"""A model as MLflow loads it. MLflow stores this file and the model's JSON, so nothing is pickled."""

from typing import Any

import pandas as pd
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel

from pickwise.models import Metamodel, PickerModel


class RegisteredModel(PythonModel):
    def load_context(self, context: Any) -> None:
        ((kind, path),) = context.artifacts.items()
        self.model = Metamodel.load(path) if kind == "metamodel" else PickerModel.load(path)

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> Any:
        """For batches, their seconds from first to last pick. For states, each target with its interval's ends."""
        if isinstance(self.model, PickerModel):
            return self.model.predict(model_input)
        predicted = self.model.predict(model_input).items()
        ends = ("", ":low", ":high")
        return pd.DataFrame(
            {name + end: rows[:, n] for name, rows in predicted for n, end in enumerate(ends)}
        )


set_model(RegisteredModel())
