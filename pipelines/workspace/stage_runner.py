"""Run one stage as DVC asks: do its work, write its results, and log them to MLflow."""

import json
from collections.abc import Callable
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
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.promote import promote
from pickwise.pipelines.workspace.results import Results

METRICS = "metrics.json"


class StageDefinition(NamedTuple):
    """A stage's work, and what is recorded of it."""

    work: Callable[[Workspace, Settings, Progress], Output]
    section: str | None  # the settings that are logged to MLflow
    # the few figures that fit in the tables of `dvc metrics show` and `dvc exp show`
    metrics: tuple[str, ...] = ()


class StageResult(NamedTuple):
    """A stage's output, and the folder that it was written to."""

    output: Output
    folder: Path


DEFINITIONS = {
    Stage.INGEST: StageDefinition(stages.ingest, section="input"),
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
    """Run a stage, and return the results that were written, with its own as the last.

    DVC stops at a stage that fails, and would leave the last plan's pick lists in the report to
    be printed. So after a failure the report is written again.
    """
    result = _run_one(workspace, stage, progress)
    if result.output.failure and workspace.results_of(Stage.REPORT).is_dir():
        return [_run_one(workspace, Stage.REPORT, progress), result]
    return [result]


def _run_one(workspace: Workspace, stage: Stage, progress: Progress) -> StageResult:
    definition = DEFINITIONS[stage]
    settings = read_settings(workspace.params_file)
    if stage is Stage.INGEST:
        output = definition.work(workspace, settings, progress)
    else:
        simulated = Results(workspace).site.is_simulated()
        output = definition.work(workspace, settings, progress).with_figures(simulated=simulated)
    if definition.metrics:
        output = output.with_files({METRICS: _metrics_text(definition.metrics, output.summary)})

    folder = workspace.results_of(stage)
    earlier_files = {path.name for path in folder.glob("*.*")} - {SUMMARY}
    write(output.replacing(earlier_files), folder)

    if not output.skip_reason:
        sections = settings.model_dump(mode="json")
        run = tracking.StageRun(
            stage=stage.value,
            settings=sections[definition.section] if definition.section else {},
            output=output,
            folder=folder,
            holds_site_tables=stage is Stage.INGEST,
        )
        tracking.log_stage(workspace.root, run, progress)
    return StageResult(output, folder)


def _metrics_text(names: tuple[str, ...], summary: Figures) -> str:
    numbers = tracking.flat_numbers(summary)
    metrics = {name.replace(".", "_"): numbers[name] for name in names if name in numbers}
    return json.dumps(json_ready(metrics), indent=2)
