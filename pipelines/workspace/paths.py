"""Where everything lies in a workspace."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from pickwise.pipelines.output.file_names import HOURS_HISTORY, PARAMS
from pickwise.pipelines.registry.model_kind import ModelKind

STAGES_FILE = "dvc.yaml"

# A model that a solver's stage uses has a folder of its own, so that it depends on nothing else.
_FOLDERS_OF_MODELS = {
    ModelKind.PICKER_MODEL: "model",
    ModelKind.METAMODEL: "assign_model",
    ModelKind.HOURS_MODEL: "forecast",
}


class Stage(StrEnum):
    """The stages of `dvc.yaml`. Existing workspaces call them by these names."""

    INGEST = "ingest"
    DRIFT = "drift"
    CLEAN = "clean"
    FIT = "fit"
    SOLVE_INSTANCES = "solve_instances"
    METAMODEL = "metamodel"
    PROMOTE = "promote"
    ASSIGN = "assign"
    BALANCE = "balance"
    PLAN = "plan"
    REPLAY = "replay"
    FORECAST = "forecast"
    REPORT = "report"

    @property
    def command(self) -> str:
        """What `dvc.yaml` runs for it."""
        return f"pickwise stage {self.value}"


@dataclass(frozen=True)
class Workspace:
    """The paths of the workspace at `root`. None of them need exist."""

    root: Path

    @property
    def stages_file(self) -> Path:
        """The pipeline, as DVC reads it."""
        return self.root / STAGES_FILE

    @property
    def params_file(self) -> Path:
        """The settings."""
        return self.root / PARAMS

    @property
    def dvc_folder(self) -> Path:
        """DVC's own settings and cache."""
        return self.root / ".dvc"

    @property
    def dvc_lock_file(self) -> Path:
        """DVC's record of what has run. It is absent before the first run."""
        return self.root / "dvc.lock"

    @property
    def is_in_git(self) -> bool:
        """Whether it is a git repository, or lies in one."""
        root = self.root.resolve()
        return any((folder / ".git").exists() for folder in (root, *root.parents))

    @property
    def data(self) -> Path:
        """The site's tables, and everything that is made from them."""
        return self.root / "data"

    @property
    def raw(self) -> Path:
        """The user's own files. No stage writes here."""
        return self.data / "raw"

    @property
    def history(self) -> Path:
        """Training solves and past models. They outlive runs, and are no stage's output."""
        return self.data / "history"

    @property
    def training(self) -> Path:
        """The tables that the picker model was last trained on."""
        return self.history / "training"

    @property
    def day_changes_file(self) -> Path:
        """What a supervisor has changed of the day."""
        return self.history / "day_changes.json"

    @property
    def cache(self) -> Path:
        """What spares the next run some work. It may be deleted."""
        return self.data / "cache"

    @property
    def uploads(self) -> Path:
        """Where files from the page lie until they are whole."""
        return self.data / ".uploads"

    def registry_of(self, kind: ModelKind | None) -> Path:
        """Where the champions of this kind are kept, or with None those of the stage `promote`.

        The hours model has a place of its own, so that a new one does not run `promote` again.
        """
        return self.history / HOURS_HISTORY if kind is ModelKind.HOURS_MODEL else self.history

    def results_of(self, stage: str) -> Path:
        """The folder that this stage writes."""
        return self.data / stage

    def model_in_use(self, kind: ModelKind) -> Path:
        """The file of the model of this kind that is in use."""
        return self.data / _FOLDERS_OF_MODELS[kind] / kind.file_name
