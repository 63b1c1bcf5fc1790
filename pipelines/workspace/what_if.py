"""The models with which a workspace answers a what-if."""

from pathlib import Path

from pickwise.pipelines.jobs.what_if.job import Models
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.paths import Workspace


def models_of(workspace: Workspace) -> Models:
    """Those that it has, which may be none."""
    devices = workspace.model_in_use(ModelKind.METAMODEL)
    return Models.in_files(hours=_hours_model_of(workspace), devices=devices)


def _hours_model_of(workspace: Workspace) -> Path:
    """That of the last forecast, or the champion if there was no forecast on the last run."""
    in_use = workspace.model_in_use(ModelKind.HOURS_MODEL)
    registry = Registry(workspace.registry_of(ModelKind.HOURS_MODEL))
    champion = registry.champions().of(ModelKind.HOURS_MODEL)
    return registry.file_of(champion) if champion and not in_use.exists() else in_use
