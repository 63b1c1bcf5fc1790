"""Log each stage to MLflow, register its models, and point the `champion` aliases.

The results are on disk before any of this, so a store that fails costs a warning and no more.
"""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain, count
from pathlib import Path
from types import ModuleType
from typing import Any

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import SUMMARY
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.registry import local_store
from pickwise.pipelines.registry.connection import connect
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.warehouse.errors import first_line

ALIAS = "champion"
LOADER = Path(__file__).with_name("mlflow_model.py")

# What MLflow takes in a metric's name on every system, less the slash, with which it makes paths.
NOT_IN_NAMES = re.compile(r"[^\w.\- ]|\.(?=\.)")
LONGEST_NAME = 240  # MLflow takes 250 characters

NOT_LOGGED = "this stage was not logged to MLflow ({error}). Its results are whole."
NOT_MOVED = "MLflow's champion alias was not moved ({error}). The next retrain tries again."


@dataclass(frozen=True)
class StageRun:
    """A stage that has run, and has written its output to `folder`."""

    stage: str
    settings: dict[str, Any]
    output: Output
    folder: Path
    runs_with_files: int | None = None  # so many of this stage keep theirs; None for all

    def files_to_share(self) -> list[Path]:
        """Its summary and results. Private files stay here."""
        names = [name for name in self.output.files if name not in self.output.private]
        return [self.folder / name for name in [*names, SUMMARY]]

    def has_model(self, kind: ModelKind) -> bool:
        """Whether it wrote such a model to share."""
        return kind.file_name in self.output.files and kind.file_name not in self.output.private


def get_ready(store: Path) -> None:
    """Load MLflow now, which takes seconds. If that fails, logging will say so."""
    with _warning_on_failure(NOT_LOGGED, SILENT):
        connect(store)


def log_stage(store: Path, run: StageRun, progress: Progress) -> None:
    """Log a stage's settings, figures and files, and register any model among them."""
    summary = run.output.summary
    tags = {"stage": run.stage, "simulated": "true" if summary.get("simulated") else "false"}
    tags[local_store.FILES_TAG] = local_store.FILES_KEPT
    with _warning_on_failure(NOT_LOGGED, progress):
        mlflow = connect(store)
        with mlflow.start_run(run_name=run.stage, tags=tags):
            mlflow.log_params(run.settings)
            mlflow.log_metrics(_under_valid_names(flat_numbers(summary)))
            for path in run.files_to_share():
                mlflow.log_artifact(str(path))
            for kind in ModelKind:
                if run.has_model(kind):
                    _register(mlflow, kind, run.folder / kind.file_name)
            if run.output.failure:
                mlflow.end_run("FAILED")
        if run.runs_with_files:
            local_store.drop_old_files(store, run.stage, run.runs_with_files)


def point_aliases(store: Path, champions: Mapping[ModelKind, Path], progress: Progress) -> bool:
    """Give the alias to the version with each of these files, and tell whether that worked."""
    with _warning_on_failure(NOT_MOVED, progress):
        mlflow = connect(store)
        client = mlflow.MlflowClient()
        for kind, path in champions.items():
            number = _version_of(mlflow, kind, path)
            client.set_registered_model_alias(kind.registered_name, ALIAS, str(number))
        return True
    return False


def flat_numbers(summary: Mapping[str, Any], prefix: str = "") -> dict[str, float]:
    """The summary's numbers, with dots between the parts of a nested name."""
    numbers = {}
    for name, value in summary.items():
        if isinstance(value, Mapping):
            numbers.update(flat_numbers(value, prefix=f"{prefix}{name}."))
        elif isinstance(value, int | float) and not isinstance(value, bool):
            numbers[prefix + name] = value
    return numbers


def _under_valid_names(numbers: Mapping[str, float]) -> dict[str, float]:
    """A name may hold that of a zone or a device. Those that become alike are numbered."""
    renamed: dict[str, float] = {}
    for name, value in numbers.items():
        valid = NOT_IN_NAMES.sub("_", name)[:LONGEST_NAME]
        spellings = chain([valid], (f"{valid} {number}" for number in count(2)))
        renamed[next(each for each in spellings if each not in renamed)] = value
    return renamed


@contextmanager
def _warning_on_failure(message: str, progress: Progress) -> Iterator[None]:
    try:
        with progress.step("Logging to MLflow"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # MLflow's stores raise errors of many unrelated kinds
        progress.note(message.format(error=first_line(error)))


def _version_of(mlflow: ModuleType, kind: ModelKind, path: Path) -> int:
    """The latest version with this file's content. If there is none, it is registered now."""
    query = f"name = '{kind.registered_name}' and tags.digest = '{_digest_of(path)}'"
    if versions := mlflow.MlflowClient().search_model_versions(query):
        return max(int(registered.version) for registered in versions)
    with mlflow.start_run(run_name="register"):
        return _register(mlflow, kind, path)


def _register(mlflow: ModuleType, kind: ModelKind, path: Path) -> int:
    """Add the model in this file to the registry, and return its version."""
    logged = mlflow.pyfunc.log_model(
        name=kind.value,
        python_model=str(LOADER),
        artifacts={kind.value: str(path)},
        pip_requirements=[f"pickwise=={version('pickwise')}"],
    )
    client = mlflow.MlflowClient()
    name = kind.registered_name
    if not client.search_registered_models(f"name = '{name}'"):
        client.create_registered_model(name)
    registered = client.create_model_version(
        name,
        source=logged.model_uri,
        run_id=logged.run_id,
        tags={"digest": _digest_of(path)},
        model_id=logged.model_id,
    )
    return int(registered.version)


def _digest_of(path: Path) -> str:
    return digest(path.read_text("utf-8"))
