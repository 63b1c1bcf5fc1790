"""Read what earlier stages have written, and hand models over to later ones."""

import json
from dataclasses import dataclass

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models import Metamodel, PickerModel
from pickwise.models.metamodel.model import Basis
from pickwise.pipelines.jobs.clean import Cleaned
from pickwise.pipelines.output.file_names import CLEANED_BATCHES, SOLVES, SPANS, SUMMARY
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.write import write
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.stages_file import has_stage
from pickwise.pipelines.workspace.tables.stored import StoredSite


@dataclass(frozen=True)
class Results:
    """The results that a workspace's stages have left."""

    workspace: Workspace
    settings: Settings

    @property
    def site(self) -> StoredSite:
        """The tables, from `ingest`."""
        return StoredSite(self.workspace.results_of(Stage.INGEST), self.settings)

    @property
    def training_site(self) -> StoredSite:
        """The tables to learn from: those that `drift` last chose, where there is that stage."""
        if has_stage(self.workspace, Stage.DRIFT):
            return StoredSite(self.workspace.training, self.settings)
        return self.site

    def text(self, stage: Stage, name: str) -> str:
        """One of a stage's files."""
        return (self.workspace.results_of(stage) / name).read_text("utf-8")

    def summary(self, stage: Stage) -> Figures:
        """A stage's summary."""
        return dict(json.loads(self.text(stage, SUMMARY)))

    def skip_reason(self, stage: Stage) -> str | None:
        """Why a stage had nothing to do, if so."""
        return self.summary(stage).get("skipped")

    def cleaned(self) -> Cleaned:
        """The cleaned log, from `clean`."""
        folder = self.workspace.results_of(Stage.CLEAN)
        summary = self.summary(Stage.CLEAN)
        log = CleanedLog(
            batches=pd.read_parquet(folder / CLEANED_BATCHES),
            notices=tuple(summary["notices"]),
            spans=pd.read_parquet(folder / SPANS) if (folder / SPANS).exists() else None,
        )
        return Cleaned(log, summary["key_check"])

    def solves(self) -> pd.DataFrame:
        """The training solves, from `solve_instances`."""
        path = self.workspace.results_of(Stage.SOLVE_INSTANCES) / SOLVES
        return pd.read_csv(path, dtype={"solve": str})

    def basis(self) -> Basis:
        """The site that the training solves were drawn around."""
        return Basis.model_validate(self.summary(Stage.SOLVE_INSTANCES)["basis"])

    def picker_model(self) -> PickerModel | None:
        """The picker model in use, if there is one."""
        path = self.workspace.model_in_use(ModelKind.PICKER_MODEL)
        return PickerModel.load(path) if path.exists() else None

    def metamodel(self) -> Metamodel | None:
        """The metamodel in use, if there is one."""
        path = self.workspace.model_in_use(ModelKind.METAMODEL)
        return Metamodel.load(path) if path.exists() else None

    def put_in_use(self, kind: ModelKind, text: str | None) -> None:
        """Give the solvers' stages the model with this text, or with None no model."""
        path = self.workspace.model_in_use(kind)
        if text:
            write(Output({path.name: text}, {"has_model": True}), path.parent)
        else:
            path.unlink(missing_ok=True)
            write(Output(summary={"has_model": False}), path.parent)
