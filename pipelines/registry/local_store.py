"""Look after the MLflow store in a workspace: follow it when it moves, and limit its size."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from types import ModuleType

EXPERIMENT = "pickwise"
DATABASE = "mlflow.db"
FILES = "mlartifacts"

# Only runs with this tag ever lose their files, so those of earlier releases keep theirs.
FILES_TAG = "files"
FILES_KEPT = "kept"
FILES_REMOVED = "removed"

# The tables and columns in which MLflow stores where files are. It has no way to change them.
PLACES = {
    "experiments": ("artifact_location",),
    "runs": ("artifact_uri",),
    "logged_models": ("artifact_location",),
    "model_versions": ("source", "storage_location"),
}


def follow_move(store: Path) -> None:
    """If the folder was moved or copied, point its runs and models at the files that came along.

    A database that cannot be changed is left for MLflow to complain of.
    """
    if not (store / DATABASE).is_file():
        return
    here = (store / FILES).resolve().as_uri()
    with suppress(sqlite3.Error), closing(sqlite3.connect(store / DATABASE)) as database, database:
        query = "SELECT artifact_location FROM experiments WHERE name = ?"
        for (there,) in database.execute(query, [EXPERIMENT]).fetchall():
            if there != here and there.startswith("file:") and there.endswith(f"/{FILES}"):
                _replace_start(database, there, here)


def drop_old_files(mlflow: ModuleType, store: Path, stage: str, most_runs: int) -> None:
    """Remove the files of a stage's older runs, if they are in this store. Models are elsewhere."""
    client = mlflow.MlflowClient()
    experiment = client.get_experiment_by_name(EXPERIMENT)
    if experiment.artifact_location != (store / FILES).resolve().as_uri():
        return
    query = f"tags.stage = '{stage}' and tags.{FILES_TAG} = '{FILES_KEPT}'"
    latest_first = client.search_runs([experiment.experiment_id], query)
    for run in latest_first[most_runs:]:
        shutil.rmtree(store / FILES / run.info.run_id, ignore_errors=True)
        client.set_tag(run.info.run_id, FILES_TAG, FILES_REMOVED)


def _replace_start(database: sqlite3.Connection, old: str, new: str) -> None:
    for table, columns in PLACES.items():
        for column in columns:
            database.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column}, 1, length(:old)) = :old",
                {"old": old, "new": new},
            )
