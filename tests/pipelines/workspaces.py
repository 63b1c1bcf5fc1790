"""A site that has every table, as a workspace whose log can grow and whose demand can change."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.sample import Size, simulate
from tests.pipelines.files import edit

STAGES = [
    *("ingest", "drift", "clean", "fit", "solve_instances", "metamodel", "promote"),
    *("balance", "plan", "assign", "forecast", "replay", "report"),
]
LEARNING_STAGES = STAGES[: STAGES.index("promote") + 1]
PROMOTED = (ModelKind.PICKER_MODEL, ModelKind.METAMODEL)  # by that stage

FULL_SITE = simulate(
    Size(
        batches=1500,
        regular_pickers=6,
        occasional_pickers=0,
        orders=20,
        rostered=3,
        stocked=300,
        trucks=9,
    )
)
FIRST_DAY = pd.Timestamp("2026-01-05")
DAYS_AT_FIRST = 30

# It holds the 27 training solves of this site, which spares most tests the solving.
REGISTRY_RELEASE = Path(__file__).with_name("registry_release")
STORED_HISTORY = REGISTRY_RELEASE / "history"


def make_workspace(folder):
    """A new workspace with the site's first days, and settings that keep each stage short."""
    init(Workspace(folder))
    write_tables(folder)
    params = folder / "params.yaml"
    edit(params, "replications: 3", "replications: 1")
    edit(params, "gap: 0.001", "gap: 0.03")
    edit(params, "volume_step: 0.4", "volume_step: 0")
    edit(params, "hours: true", "hours: false")  # test_forecast.py trains that model
    edit(params, "advice: 10", "advice: 2")
    edit(params, "workers: null", "workers: 1")
    edit(params, "days: 12", "days: 1")
    params.write_text(params.read_text().replace("iterations: null", "iterations: 9999"))
    shutil.copytree(STORED_HISTORY / "solves", folder / "data/history/solves")
    return folder


def stages_in(printed):
    """The stages that `pickwise run` has run, each where it ran last."""
    stages = re.findall(r"Running stage '(\w+)'", printed)
    return [stage for place, stage in enumerate(stages, 1) if stage not in stages[place:]]


def write_tables(folder):
    FULL_SITE.write(folder / "data/raw")
    write_log(folder, DAYS_AT_FIRST)


def write_log(folder, days, slow_days=()):
    """The log's first days. Batches on the `slow_days` take five times as long."""
    log = FULL_SITE.tables["pick_log"]
    start = log.groupby("batch_id")["timestamp"].transform("min")
    day = (start - FIRST_DAY).dt.days
    stretch = np.where(day.isin(slow_days), 5, 1)
    log = log.assign(timestamp=start + (log["timestamp"] - start) * stretch)
    log[day < days].to_parquet(folder / "data/raw/pick_log.parquet")


def write_demand(folder, demand):
    demand.to_csv(folder / "data/raw/demand.csv", index=False)


def models_in_use(folder):
    """The digest of each model that the solvers' stages read."""
    return {kind: digest(Workspace(folder).model_in_use(kind).read_text()) for kind in PROMOTED}


def models_with_alias(folder):
    """The digest of each model that has MLflow's alias `champion`."""
    from mlflow import MlflowClient

    database = f"sqlite:///{folder}/mlflow.db"
    client = MlflowClient(tracking_uri=database, registry_uri=database)
    return {
        kind: client.get_model_version_by_alias(kind.registered_name, "champion").tags["digest"]
        for kind in PROMOTED
    }
