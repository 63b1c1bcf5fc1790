"""The stage `ingest`: store a checked copy of the site's tables, from which later stages read."""

from collections.abc import Sequence

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.assortment_history import AssortmentSnapshot
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.solve_history import SNAPSHOT
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.registry.champions import LEDGER, Champions
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.day_changes import DayChanges
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.stages_file import show_dvc_what_it_misses
from pickwise.pipelines.workspace.tables.intake import Intake
from pickwise.pipelines.workspace.tables.parts import DAY, DEVICES, HISTORY, LOG, PARTS, Part
from pickwise.pipelines.workspace.tables.stored import StoredSite, file_name_of
from pickwise.warehouse.devices.demand import needs_log
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.site import DEMAND_SOURCES, DEVICE_TABLES

HISTORY_FAULT = "history_fault"  # in the summary
LOG_FOR_DEMAND = "log_for_demand.txt"


def ingest(
    workspace: Workspace,
    settings: Settings,
    progress: Progress,
    *,
    intake: Intake,
    parts: Sequence[Part] = PARTS,
) -> Output:
    """Take in these parts, or raise with every fault in them. Then describe all that is stored."""
    _start_history(workspace)
    show_dvc_what_it_misses(workspace, settings, progress)
    faults: list[Fault] = []
    history_fault = None
    with progress.step("Reading"):
        for part in parts:
            with collecting(faults):
                history_fault = _take_in(intake, part)
    refuse(dict.fromkeys(faults))
    if DEVICES in parts or LOG in parts:
        _note_log_for_demand(intake.stored)
    return _output(intake, parts, history_fault)


def _start_history(workspace: Workspace) -> None:
    """DVC needs these files to exist, as later stages depend on them and none outputs them."""
    if not (workspace.history / SNAPSHOT).exists():
        AssortmentSnapshot().save(workspace.history)
    if not workspace.day_changes_file.exists():
        DayChanges().save(workspace)
    for registry in map(workspace.registry_of, ModelKind):
        if not (registry / LEDGER).exists():
            Champions().save(registry)


def _take_in(intake: Intake, part: Part) -> str | None:
    """Take in one part. A fault in the order history is returned, as it stops only the forecast."""
    try:
        intake.take_in(part)
    except InputError as error:
        if part is not HISTORY:
            raise
        intake.store_as_absent(part)
        return str(error)
    return None


def _note_log_for_demand(stored: StoredSite) -> None:
    """The devices' stages watch this file, so a new log runs them only if demand comes from it."""
    is_needed = stored.has("devices") and needs_log(stored.read(DEVICE_TABLES))
    files = map(file_name_of, DEMAND_SOURCES) if is_needed else ()
    write_whole(stored.folder / LOG_FOR_DEMAND, f"{stored.digest_of(*files)}\n")


def _output(intake: Intake, parts: Sequence[Part], history_fault: str | None) -> Output:
    counts = intake.row_counts()
    notices = intake.notices()
    if unread := intake.sources.unread_files():
        notices += (
            f"Not read from {intake.sources.raw}: {', '.join(unread)}. Settings go in the "
            "workspace's params.yaml; `pickwise validate` says which table a file looks like.",
        )
    figures: Figures = {"rows": counts}
    if history_fault:
        figures[HISTORY_FAULT] = history_fault
        notices += (f"There will be no forecast. {history_fault}",)
    read = [name for part in parts for name in (part.tables if part is DAY else part.own)]
    listing = ", ".join(f"{name} ({counts[name]:,} rows)" for name in read if name in counts)
    headlines = [f"Read {listing}."] if listing else []
    return Output(summary=figures, headlines=headlines, notices=notices)
