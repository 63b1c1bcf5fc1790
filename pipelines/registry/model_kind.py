"""The kinds of model that pickwise trains, and their names."""

from enum import StrEnum


class ModelKind(StrEnum):
    """A kind of model. Its value names it in stored files and on the command line."""

    PICKER_MODEL = "picker_model"
    METAMODEL = "metamodel"
    HOURS_MODEL = "hours_model"

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return self.value.replace("_", " ")

    @property
    def file_name(self) -> str:
        """The name of its file among a job's results."""
        return f"{self.value}.json"

    @property
    def registered_name(self) -> str:
        """Its name in MLflow's model registry."""
        return f"pickwise-{self.value.replace('_', '-')}"
