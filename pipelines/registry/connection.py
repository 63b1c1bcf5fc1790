"""Connect to MLflow: to the server in MLFLOW_TRACKING_URI, or else to a database in a folder."""

import logging
import os
import socket
import ssl
from pathlib import Path
from types import ModuleType
from urllib.error import HTTPError, URLError
from urllib.parse import SplitResult, urlsplit
from urllib.request import urlopen

from pickwise.pipelines.registry.local_store import DATABASE, EXPERIMENT, FILES, follow_move

URI_VARIABLE = "MLFLOW_TRACKING_URI"

# unless the user has set them otherwise
QUIET_AND_IMPATIENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}
ANSWER_WITHIN_S = 3
DATABASE_PORTS = {"postgresql": 5432, "mysql": 3306, "mssql": 1433}


def import_mlflow() -> ModuleType:
    """The module, which takes seconds to load and reads some variables as it does."""
    for name, value in QUIET_AND_IMPATIENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    logging.getLogger("alembic").setLevel(logging.ERROR)
    module: ModuleType = mlflow
    return module


def connect(store: Path) -> ModuleType:
    """The module `mlflow`, set to our experiment. With no server, its data goes in `store`."""
    server = os.environ.get(URI_VARIABLE)
    if server:
        _require_answer(urlsplit(server))
    mlflow = import_mlflow()
    artifacts = None
    if not server:
        follow_move(store)
        mlflow.set_tracking_uri(f"sqlite:///{(store / DATABASE).resolve().as_posix()}")
        os.environ.pop(URI_VARIABLE, None)  # MLflow sets it, and it would pass for the user's own
        artifacts = (store / FILES).resolve().as_uri()
    if mlflow.get_experiment_by_name(EXPERIMENT) is None:
        mlflow.create_experiment(EXPERIMENT, artifacts)
    mlflow.set_experiment(EXPERIMENT)
    os.environ.pop("MLFLOW_EXPERIMENT_ID", None)
    return mlflow


def _require_answer(address: SplitResult) -> None:
    """Raise within seconds if the server does not answer: MLflow's own retries take minutes."""
    if address.scheme in ("http", "https"):
        _require_http_answer(address)
    elif address.hostname:
        database = address.scheme.partition("+")[0]  # as in postgresql+psycopg
        port = address.port or DATABASE_PORTS.get(database)
        if port:
            socket.create_connection((address.hostname, port), ANSWER_WITHIN_S).close()


def _require_http_answer(address: SplitResult) -> None:
    host = address.netloc.rpartition("@")[2]  # without a user's name and password
    try:
        urlopen(f"{address.scheme}://{host}/health", timeout=ANSWER_WITHIN_S).close()
    except URLError as error:
        # An error page or a certificate that we do not know is an answer too.
        answered = isinstance(error, HTTPError) or isinstance(error.reason, ssl.SSLError)
        if not answered:
            raise
