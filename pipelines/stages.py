"""The stages of `dvc.yaml`. Each runs in the workspace, and calls the same job as the command of its name."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models import PickerModel
from pickwise.pipelines import console, ingest, learning, tracking
from pickwise.pipelines.output import SUMMARY, Output, plain, write
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace import RAW, code_fingerprint
from pickwise.warehouse.site import DAY_TABLES, LOG_TABLES

DATA = Path("data")
SITE, CLEAN, MODEL = DATA / "ingest", DATA / "clean", DATA / "model"
MODEL_FILE = "picker_model.json"
METRICS = {
    "clean": ("kept",),
    "fit": ("r2_conditional", "validation.random.rmse_log", "validation.random.coverage_90"),
    "plan": ("total_time_s", "makespan_s", "travel_m", "saving.total_time"),
}


def run_stage(name: str) -> None:
    settings = read_settings(Path("params.yaml"))
    if name == "ingest":
        with console.progress("Reading"):
            output = ingest.ingest_output(RAW, code_fingerprint())
    else:
        simulated = ingest.about(SITE)["simulated"]
        output = {"clean": _clean, "fit": _fit, "plan": _plan}[name](settings)
        output = replace(output, summary=output.summary | {"simulated": simulated})
        output = replace(output, files={**output.files, "metrics.json": _metrics(name, output)})
    write(output, DATA / name)
    if not output.summary.get("skipped"):
        section = getattr(settings, name, None)
        tracking.log_stage(name, section.model_dump(mode="json") if section else {}, output, DATA / name)
    console.close(output, DATA / name)


def _metrics(stage: str, output: Output) -> str:
    """The few figures that fit in the tables of `dvc metrics show` and `dvc exp show`."""
    figures = dict(tracking.numbers(output.summary))
    return json.dumps(
        plain({name.replace(".", "_"): figures[name] for name in METRICS[stage] if name in figures}), indent=2
    )


def _skipped(reason: str) -> Output:
    return Output({}, {"skipped": reason}, [f"Nothing to do: {reason}."])


def _clean(settings: Settings) -> Output:
    site = ingest.stored_site(SITE, LOG_TABLES)
    if "pick_log" not in site.tables:
        return _skipped("there is no pick_log table")
    return learning.clean_output(*learning.cleaned_log(site, settings))


def _fit(settings: Settings) -> Output:
    """The model also goes into a folder of its own, so that `plan` does not depend on the reports."""
    cleaned, given = json.loads((CLEAN / SUMMARY).read_text("utf-8")), ingest.stored_model(SITE)
    if cleaned.get("skipped"):
        output, model = _skipped(cleaned["skipped"] + ", so plans use the model in data/raw" * bool(given)), given
    else:
        log = CleanedLog(pd.read_parquet(CLEAN / "batches.parquet"), tuple(cleaned["notices"]))
        output = learning.fit_output(log, cleaned["key_check"], settings)
        model = str(output.files[MODEL_FILE])
        unused = f"Plans use the model learned from the log, and not {RAW / MODEL_FILE}."
        output = replace(output, notices=output.notices + (unused,) * bool(given))
    write(
        Output(
            {MODEL_FILE: model} if model else {}, {"has_model": bool(model)}, [], outdated=[MODEL_FILE] * (not model)
        ),
        MODEL,
    )
    return output


def _plan(settings: Settings) -> Output:
    from pickwise.pipelines.planning import plan_output  # brings numba

    site = ingest.stored_site(SITE, DAY_TABLES)
    if "orders" not in site.tables:
        return _skipped("there is no orders table")
    return plan_output(site, PickerModel.load(MODEL / MODEL_FILE) if (MODEL / MODEL_FILE).exists() else None, settings)
