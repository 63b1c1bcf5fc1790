"""Log each stage to MLflow, and register the picker model."""

import logging
import os
import warnings
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pickwise.pipelines import console
from pickwise.pipelines.output import SUMMARY, Output

EXPERIMENT = "pickwise"
REGISTERED = "pickwise-picker-model"


def log_stage(stage: str, settings: Mapping[str, Any], output: Output, folder: Path) -> None:
    """The results are on disk by now, so a tracking store that fails costs a warning and no more."""
    try:
        with console.progress("Logging to MLflow"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _log(stage, settings, output, folder)
    except Exception as error:  # MLflow's stores raise errors of many unrelated kinds
        reason = str(error).partition("\n")[0][:200]
        console.messages.print(
            f"Note: this stage was not logged to MLflow ({reason}). Its results are whole.", style="yellow"
        )


def _log(stage: str, settings: Mapping[str, Any], output: Output, folder: Path) -> None:
    for name, value in (
        ("MLFLOW_DISABLE_TELEMETRY", "true"),
        ("MLFLOW_LOGGING_LEVEL", "ERROR"),
        ("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false"),
        ("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2"),
    ):
        os.environ.setdefault(name, value)
    import mlflow  # slow, and it reads those variables as it loads

    logging.getLogger("alembic").setLevel(logging.ERROR)
    local = not os.environ.get("MLFLOW_TRACKING_URI")
    if local:
        mlflow.set_tracking_uri(f"sqlite:///{Path('mlflow.db').resolve().as_posix()}")
    if mlflow.get_experiment_by_name(EXPERIMENT) is None:
        mlflow.create_experiment(EXPERIMENT, Path("mlartifacts").resolve().as_uri() if local else None)
    mlflow.set_experiment(EXPERIMENT)
    tags = {"stage": stage, "simulated": str(bool(output.summary.get("simulated"))).lower()}
    with mlflow.start_run(run_name=stage, tags=tags):
        mlflow.log_params(dict(settings))
        mlflow.log_metrics(dict(numbers(output.summary)))
        shared = [] if stage == "ingest" else [name for name in output.files if name not in output.private]
        for name in [*shared, SUMMARY]:
            mlflow.log_artifact(str(folder / name))
        if stage == "fit":
            _register(mlflow, folder / "picker_model.json")
        if output.failure:
            mlflow.end_run("FAILED")


def _register(mlflow: Any, path: Path) -> None:
    logged = mlflow.pyfunc.log_model(
        name="picker_model",
        python_model=str(Path(__file__).with_name("registered_model.py")),
        artifacts={"model": str(path)},
        pip_requirements=[f"pickwise=={version('pickwise')}"],
    )
    client = mlflow.MlflowClient()
    if not client.search_registered_models(f"name = '{REGISTERED}'"):
        client.create_registered_model(REGISTERED)
    client.create_model_version(REGISTERED, logged.model_uri, logged.run_id, model_id=logged.model_id)


def numbers(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """The summary's numbers, with dots between the parts of a nested name."""
    for name, value in summary.items():
        if isinstance(value, Mapping):
            yield from numbers(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and not isinstance(value, bool):
            yield prefix + name, value
