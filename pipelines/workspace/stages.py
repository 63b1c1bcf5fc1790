"""The stages of `dvc.yaml`. Each runs in the workspace, and calls the same job as the command of its name."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pickwise.models import Metamodel, PickerModel
from pickwise.pipelines.cli import console
from pickwise.pipelines.jobs import fit as learning
from pickwise.pipelines.jobs import metamodel as training
from pickwise.pipelines.output.solve_history import SNAPSHOT, Snapshot
from pickwise.pipelines.output.write import SUMMARY, Output, plain, skipped, write
from pickwise.pipelines.registry import promotion, tracking
from pickwise.pipelines.registry.champions import LEDGER, Champions
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace import ingest
from pickwise.pipelines.workspace import paths as results
from pickwise.pipelines.workspace.create import HISTORY, RAW, code_fingerprint, has_promotion
from pickwise.pipelines.workspace.paths import DATA, SITE
from pickwise.warehouse import Site
from pickwise.warehouse.demand import needs_log
from pickwise.warehouse.reader.tables import read_table
from pickwise.warehouse.site import (
    DAY_TABLES,
    DEMAND_SOURCES,
    DEVICE_TABLES,
    LOG_TABLES,
    ZONE_TABLES,
)

METRICS = {
    "clean": ("kept",),
    "fit": ("r2_conditional", "validation.random.rmse_log", "validation.random.coverage_90"),
    "metamodel": ("makespan_rmae", "coverage"),
    "assign": ("makespan_s", "gap"),
    "balance": ("variance", "range"),
    "plan": ("total_time_s", "makespan_s", "travel_m", "saving.total_time"),
    "replay": ("saving.total.share",),
}


def run_stage(name: str) -> None:
    settings = read_settings(Path("params.yaml"))
    if name == "ingest":
        output = _ingest(settings)
    else:
        simulated = ingest.about(SITE)["simulated"]
        output = JOBS[name](settings)
        output = replace(output, summary=output.summary | {"simulated": simulated})
    if name in METRICS:
        output = replace(output, files={**output.files, "metrics.json": _metrics(name, output)})
    stale = {path.name for path in (DATA / name).glob("*.*")} - {*output.files, SUMMARY}
    write(replace(output, outdated=sorted(stale)), DATA / name)
    if not output.summary.get("skipped"):
        section = getattr(
            settings, {"solve_instances": "metamodel", "ingest": "input"}.get(name, name), None
        )
        tracking.log_stage(
            name, section.model_dump(mode="json") if section else {}, output, DATA / name
        )
    # DVC stops here, and would leave the last lists to be printed
    if output.failure and (DATA / "report").is_dir():
        run_stage("report")
    console.close(output, DATA / name)


def _metrics(stage: str, output: Output) -> str:
    """The few figures that fit in the tables of `dvc metrics show` and `dvc exp show`."""
    figures = dict(tracking.numbers(output.summary))
    return json.dumps(
        plain(
            {name.replace(".", "_"): figures[name] for name in METRICS[stage] if name in figures}
        ),
        indent=2,
    )


def _ingest(settings: Settings) -> Output:
    """DVC needs the two files that later stages depend on to exist, though they are no stage's output."""
    for name, empty in ((SNAPSHOT, Snapshot()), (LEDGER, Champions())):
        if not (HISTORY / name).exists():
            empty.save(HISTORY)
    with console.progress("Reading"):
        return ingest.ingest_output(RAW, settings, code_fingerprint())


def _clean(settings: Settings) -> Output:
    site = ingest.stored_site(SITE, LOG_TABLES)
    if "pick_log" not in site.tables:
        return skipped("there is no pick_log table")
    if not site.log_is_timed:
        return skipped("the pick log has no times to learn from")
    return learning.clean_output(*learning.cleaned_log(site, settings))


def _fit(settings: Settings) -> Output:
    cleaned, given = results.summary("clean"), ingest.stored_model(SITE)
    if cleaned.get("skipped"):
        output, model = (
            skipped(cleaned["skipped"] + ", so plans use the model in data/raw" * bool(given)),
            given,
        )
    else:
        output = learning.fit_output(results.cleaned_log(), cleaned["key_check"], settings)
        model = str(output.files[ingest.MODEL])
        unused = f"Plans use the model learned from the log, and not {RAW / ingest.MODEL}."
        output = replace(output, notices=output.notices + (unused,) * bool(given))
    if not has_promotion(Path()):
        results.hand_over("picker_model", model)
    return output


def _device_site() -> Site | None:
    site = ingest.stored_site(SITE, DEVICE_TABLES)
    if "devices" not in site.tables:
        return None
    return ingest.stored_site(SITE, (*DEVICE_TABLES, *DEMAND_SOURCES)) if needs_log(site) else site


def _solve_instances(settings: Settings) -> Output:
    site = _device_site()
    return (
        training.instances_output(site, settings, HISTORY)
        if site
        else skipped("there is no devices table")
    )


def _metamodel(settings: Settings) -> Output:
    solved = results.summary("solve_instances")
    if solved.get("skipped"):
        return skipped(solved["skipped"])
    return training.metamodel_output(results.solves(), solved, settings, solved["simulated"])


def _assign(settings: Settings) -> Output:
    if not (site := _device_site()):
        return skipped("there is no devices table")
    from pickwise.pipelines.jobs.assign import assign_output  # brings numba

    path = results.in_use("metamodel")
    return assign_output(site, Metamodel.load(path) if path else None, settings, HISTORY)


def _picker_model() -> PickerModel | None:
    path = results.in_use("picker_model")
    return PickerModel.load(path) if path else None


def _balance(settings: Settings) -> Output:
    site = ingest.stored_site(SITE, ZONE_TABLES)
    if "trucks" not in site.tables:
        return skipped("there is no trucks table")
    from pickwise.pipelines.jobs.balance import balance_output

    return balance_output(site, _picker_model(), settings)


def _plan(settings: Settings) -> Output:
    site = ingest.stored_site(SITE, DAY_TABLES)
    if "orders" not in site.tables:
        return skipped("there is no orders table")
    from pickwise.pipelines.jobs.plan.job import plan_output

    if not (
        settings.plan.follow_balance
        and (schedule := DATA / "balance" / results.ORDER_SLOTS).exists()
    ):
        return plan_output(site, _picker_model(), settings)
    slots = read_table([schedule], "order_slots", settings.input)
    output = plan_output(
        replace(site, tables={**site.tables, "order_slots": slots}), _picker_model(), settings
    )
    advice = "\nThe orders are held to the slots of balance; plan.follow_balance: false frees them."
    return replace(output, failure=output.failure and output.failure + advice)


def _replay(settings: Settings) -> Output:
    site = ingest.stored_site(SITE, LOG_TABLES)
    if "pick_log" not in site.tables:
        return skipped("there is no pick_log table")
    from pickwise.pipelines.jobs.replay.job import replay_output

    return replay_output(site, results.cleaned_log() if site.log_is_timed else None, settings)


def _report(settings: Settings) -> Output:
    from pickwise.pipelines.jobs.report.job import report_output

    return report_output(Path(), workspace=True)


JOBS: dict[str, Callable[[Settings], Output]] = {
    "clean": _clean,
    "fit": _fit,
    "solve_instances": _solve_instances,
    "metamodel": _metamodel,
    "promote": promotion.promote,
    "assign": _assign,
    "balance": _balance,
    "plan": _plan,
    "replay": _replay,
    "report": _report,
}
