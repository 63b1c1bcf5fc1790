"""Log each stage to MLflow, register the models, and point the `champion` aliases."""

import logging
import os
import socket
import ssl
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import urlopen

from pickwise.pipelines.cli import console
from pickwise.pipelines.output.write import SUMMARY, Output, digest

EXPERIMENT = "pickwise"
REGISTERED = {"picker_model": "pickwise-picker-model", "metamodel": "pickwise-metamodel"}
ALIAS = "champion"
KNOCK_S = 3
DATABASE_PORTS = {"postgresql": 5432, "mysql": 3306, "mssql": 1433}


def log_stage(stage: str, settings: Mapping[str, Any], output: Output, folder: Path) -> None:
    """The results are on disk by now, so a tracking store that fails costs a warning and no more."""
    tags = {"stage": stage, "simulated": str(bool(output.summary.get("simulated"))).lower()}
    with _forgiving("this stage was not logged to MLflow ({}). Its results are whole."):
        mlflow = _connect(Path())
        with mlflow.start_run(run_name=stage, tags=tags):
            mlflow.log_params(dict(settings))
            mlflow.log_metrics(dict(numbers(output.summary)))
            shared = (
                []
                if stage == "ingest"
                else [name for name in output.files if name not in output.private]
            )
            for name in [*shared, SUMMARY]:
                mlflow.log_artifact(str(folder / name))
            for kind in REGISTERED:
                if f"{kind}.json" in output.files:
                    _register(mlflow, kind, folder / f"{kind}.json")
            if output.failure:
                mlflow.end_run("FAILED")


def point_aliases(workspace: Path, champions: Mapping[str, Path]) -> bool:
    """Give the alias to the version with each of these files, which is registered first if need be."""
    with _forgiving("MLflow's champion alias was not moved ({}). The next retrain tries again."):
        mlflow = _connect(workspace)
        client = mlflow.MlflowClient()
        for kind, path in champions.items():
            wanted = (
                f"name = '{REGISTERED[kind]}' and tags.digest = '{digest(path.read_text('utf-8'))}'"
            )
            versions = [int(found.version) for found in client.search_model_versions(wanted)]
            if not versions:
                with mlflow.start_run(run_name="register"):
                    versions = [_register(mlflow, kind, path)]
            client.set_registered_model_alias(REGISTERED[kind], ALIAS, str(max(versions)))
        return True
    return False


@contextmanager
def _forgiving(notice: str) -> Iterator[None]:
    try:
        with console.progress("Logging to MLflow"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # MLflow's stores raise errors of many unrelated kinds
        console.note(notice.format(str(error).partition("\n")[0][:200]))


def _connect(workspace: Path) -> Any:
    for name, value in (
        ("MLFLOW_DISABLE_TELEMETRY", "true"),
        ("MLFLOW_LOGGING_LEVEL", "ERROR"),
        ("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false"),
        ("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1"),
        ("MLFLOW_HTTP_REQUEST_TIMEOUT", "20"),
    ):
        os.environ.setdefault(name, value)
    _knock(os.environ.get("MLFLOW_TRACKING_URI", ""))
    import mlflow  # slow, and it reads those variables as it loads

    logging.getLogger("alembic").setLevel(logging.ERROR)
    local = not os.environ.get("MLFLOW_TRACKING_URI")
    if local:
        mlflow.set_tracking_uri(f"sqlite:///{(workspace / 'mlflow.db').resolve().as_posix()}")
        # MLflow sets it, and it would pass for the user's own
        os.environ.pop("MLFLOW_TRACKING_URI", None)
    if mlflow.get_experiment_by_name(EXPERIMENT) is None:
        mlflow.create_experiment(
            EXPERIMENT, (workspace / "mlartifacts").resolve().as_uri() if local else None
        )
    mlflow.set_experiment(EXPERIMENT)
    os.environ.pop("MLFLOW_EXPERIMENT_ID", None)
    return mlflow


def _knock(uri: str) -> None:
    """Raise within seconds if the server does not answer: MLflow's own retries go on for minutes."""
    address = urlsplit(uri)
    if address.scheme in ("http", "https"):
        try:
            urlopen(
                f"{address.scheme}://{address.netloc.rpartition('@')[2]}/health", timeout=KNOCK_S
            ).close()
        except URLError as error:
            # those are answers
            if not isinstance(error, HTTPError) and not isinstance(error.reason, ssl.SSLError):
                raise
    elif address.hostname and (
        port := address.port or DATABASE_PORTS.get(address.scheme.partition("+")[0])
    ):
        socket.create_connection((address.hostname, port), KNOCK_S).close()


def _register(mlflow: Any, kind: str, path: Path) -> int:
    logged = mlflow.pyfunc.log_model(
        name=kind,
        python_model=str(Path(__file__).with_name("mlflow_model.py")),
        artifacts={kind: str(path)},
        pip_requirements=[f"pickwise=={version('pickwise')}"],
    )
    client, name, tags = (
        mlflow.MlflowClient(),
        REGISTERED[kind],
        {"digest": digest(path.read_text("utf-8"))},
    )
    if not client.search_registered_models(f"name = '{name}'"):
        client.create_registered_model(name)
    return int(
        client.create_model_version(
            name, logged.model_uri, logged.run_id, tags, model_id=logged.model_id
        ).version
    )


def numbers(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """The summary's numbers, with dots between the parts of a nested name."""
    for name, value in summary.items():
        if isinstance(value, Mapping):
            yield from numbers(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and not isinstance(value, bool):
            yield prefix + name, value
