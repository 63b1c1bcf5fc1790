"""Look after the MLflow store in a workspace: follow it when it moves, and limit its size."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

EXPERIMENT = "pickwise"
DATABASE = "mlflow.db"
FILES = "mlartifacts"

# Only runs with this tag ever lose their files, so those of earlier releases keep theirs.
FILES_TAG = "files"
FILES_KEPT = "kept"
FILES_REMOVED = "removed"

# MLflow's own search loads every figure of every run, and would take longer each morning.
RUNS_WITH_FILES = """
    SELECT run_uuid FROM runs
    JOIN tags AS stage USING (run_uuid)
    JOIN tags AS files USING (run_uuid)
    WHERE stage.key = 'stage' AND stage.value = :stage AND files.key = :tag AND files.value = :kept
    ORDER BY start_time DESC
"""
MARK_AS_REMOVED = "UPDATE tags SET value = :removed WHERE run_uuid = :run AND key = :tag"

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


def drop_old_files(store: Path, stage: str, most_runs: int) -> None:
    """Remove the files of a stage's older runs in this store. Models are elsewhere."""
    if not (store / DATABASE).is_file():
        return
    tag = {"tag": FILES_TAG, "kept": FILES_KEPT, "removed": FILES_REMOVED}
    with closing(sqlite3.connect(store / DATABASE)) as database, database:
        latest_first = database.execute(RUNS_WITH_FILES, tag | {"stage": stage}).fetchall()
        for (run_id,) in latest_first[most_runs:]:
            shutil.rmtree(store / FILES / run_id, ignore_errors=True)
            database.execute(MARK_AS_REMOVED, tag | {"run": run_id})


def _replace_start(database: sqlite3.Connection, old: str, new: str) -> None:
    for table, columns in PLACES.items():
        for column in columns:
            database.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column}, 1, length(:old)) = :old",
                {"old": old, "new": new},
            )
