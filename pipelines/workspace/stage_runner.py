"""Run one stage as DVC asks: do its work, write its results, and log them to MLflow."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import SUMMARY
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.write import write
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace import stages
from pickwise.pipelines.workspace.drift import drift
from pickwise.pipelines.workspace.ingest import ingest
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.promote import promote
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.tables.intake import taking_in

METRICS = "metrics.json"


class StageDefinition(NamedTuple):
    """A stage's work, and what is recorded of it."""

    work: Callable[..., Output]  # of the workspace, the settings, a progress and any options
    section: str | None  # the settings that are logged to MLflow
    # the few figures that fit in the tables of `dvc metrics show` and `dvc exp show`
    metrics: tuple[str, ...] = ()


class StageResult(NamedTuple):
    """A stage's output, and the folder that it was written to."""

    stage: Stage
    output: Output
    folder: Path


DEFINITIONS = {
    Stage.INGEST: StageDefinition(ingest, section="input"),
    Stage.DRIFT: StageDefinition(drift, section="retrain"),
    Stage.CLEAN: StageDefinition(stages.clean, section="clean", metrics=("kept",)),
    Stage.FIT: StageDefinition(
        stages.fit,
        section="fit",
        metrics=(
            "r2_conditional",
            "validation.random.rmse_log",
            "validation.random.coverage_90",
            "steps.validation.error",
            "steps.validation.coverage_90",
        ),
    ),
    Stage.SOLVE_INSTANCES: StageDefinition(stages.solve_instances, section="metamodel"),
    Stage.METAMODEL: StageDefinition(
        stages.metamodel, section="metamodel", metrics=("makespan_rmae", "coverage")
    ),
    Stage.PROMOTE: StageDefinition(promote, section="promote"),
    Stage.ASSIGN: StageDefinition(stages.assign, section="assign", metrics=("makespan_s", "gap")),
    Stage.BALANCE: StageDefinition(
        stages.balance, section="balance", metrics=("variance", "range")
    ),
    Stage.PLAN: StageDefinition(
        stages.plan,
        section="plan",
        metrics=("total_time_s", "makespan_s", "travel_m", "saving.total_time"),
    ),
    Stage.REPLAY: StageDefinition(stages.replay, section="replay", metrics=("saving.total.share",)),
    Stage.FORECAST: StageDefinition(
        stages.forecast,
        section="forecast",
        metrics=("validation.ratio", "validation.coverage", "past.error", "hours_model.error"),
    ),
    Stage.REPORT: StageDefinition(stages.report, section=None),
}


def run_stage(workspace: Workspace, stage: Stage, progress: Progress = SILENT) -> list[StageResult]:
    """Run a stage for `dvc repro`, and return the results that were written, with its own last.

    DVC stops at a stage that fails, and would leave the last plan's pick lists in the report to
    be printed. So after a failure the report is written again.
    """
    settings = read_settings(workspace.params_file)
    if stage is Stage.INGEST:
        return [_ingest_until_quiet(workspace, settings, progress)]
    results = [perform(workspace, stage, settings, progress)]
    if results[0].output.failure and workspace.results_of(Stage.REPORT).is_dir():
        results.insert(0, perform(workspace, Stage.REPORT, settings, progress))
    for result in results:
        log_to_mlflow(workspace, result, settings, progress)
    return results


def perform(
    workspace: Workspace,
    stage: Stage,
    settings: Settings,
    progress: Progress,
    **options: object,
) -> StageResult:
    """Do a stage's work, and write the results."""
    definition = DEFINITIONS[stage]
    work = partial(definition.work, workspace, settings, progress, **options)
    folder = workspace.results_of(stage)
    if stage is Stage.INGEST:  # it stores the tables itself
        output = work()
        write(output, folder)
        return StageResult(stage, output, folder)

    simulated = Results(workspace, settings).site.is_simulated()
    output = work().with_figures(simulated=simulated)
    if definition.metrics:
        output = output.with_files({METRICS: _metrics_text(definition.metrics, output.summary)})
    earlier_files = {path.name for path in folder.glob("*.*") if path.is_file()} - {SUMMARY}
    write(output.replacing(earlier_files), folder)
    return StageResult(stage, output, folder)


def log_to_mlflow(
    workspace: Workspace, result: StageResult, settings: Settings, progress: Progress
) -> None:
    """Log a stage that had something to do."""
    if result.output.skip_reason:
        return
    section = DEFINITIONS[result.stage].section
    logged = settings.model_dump(mode="json")[section] if section else {}
    if settings.privacy.pseudonyms:
        logged.pop("absent", None)  # it names people
    run = tracking.StageRun(
        stage=result.stage.value,
        settings=logged,
        output=result.output,
        folder=result.folder,
        runs_with_files=settings.keep.logged_runs,
    )
    tracking.log_stage(workspace.root, run, progress)


def _ingest_until_quiet(
    workspace: Workspace, settings: Settings, progress: Progress
) -> StageResult:
    """DVC looks at `data/raw` after the stage, and takes an export that has landed as read."""
    while True:
        with taking_in(workspace, settings) as intake:
            result = perform(workspace, Stage.INGEST, settings, progress, intake=intake)
            log_to_mlflow(workspace, result, settings, progress)
            if not intake.is_overtaken():
                return result


def _metrics_text(names: tuple[str, ...], summary: Figures) -> str:
    numbers = tracking.flat_numbers(summary)
    metrics = {name.replace(".", "_"): numbers[name] for name in names if name in numbers}
    return json.dumps(json_ready(metrics), indent=2)
