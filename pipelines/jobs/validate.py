"""The job `validate`: say how a folder was read, help with what it lacks, and find its faults.

Its product is what it says and the faults that it finds, so it returns no `Output`. It writes its
drawing at once, since that is of most use when there are faults.
"""

from collections.abc import Mapping
from pathlib import Path

from pickwise.models import PickerModel
from pickwise.optimize import assignment, balancing
from pickwise.optimize.batching.picks.prepare import Picks, picks_of
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError, collecting, some_of
from pickwise.warehouse.files import read_text
from pickwise.warehouse.floor.draft import Draft, draft_layout
from pickwise.warehouse.floor.drawing import FloorMap
from pickwise.warehouse.goods.stock import without_bin
from pickwise.warehouse.guessing.guess import Guess, guess_tables
from pickwise.warehouse.guessing.settings import settings_for
from pickwise.warehouse.history.calendar import read_calendar
from pickwise.warehouse.history.lines import PastLines
from pickwise.warehouse.loading import inspect_site
from pickwise.warehouse.schema import TABLES

DRAWING = "floor.svg"
LAYOUT = "layout.yaml"
# With none of these tables, no job has anything to do.
TABLES_OF_WORK = {"orders", "pick_log", "order_sets", "devices", "order_history"}
MOST_REASONS_NAMED = 3
PASTE_SETTINGS = "Check the settings above, add them to params.yaml, and validate again."


def site_faults(
    data: Path,
    *,
    files: Mapping[str, Path],
    out: Path,
    model: PickerModel | None,
    settings: Settings | None,
    progress: Progress = SILENT,
) -> list[Fault]:
    """All faults in the folder `data`. `settings` is None where they have faults of their own."""
    usable = settings or Settings()
    with progress.step("Reading"):
        site, faults = inspect_site(data, TABLES, files, usable.input, usable.plan.leave_faulty)
        guesses = guess_tables(data, site, usable.input, files)
    faults = faults or _missing_tables(data, site, guesses)

    for table in site.tables.values():
        progress.say(f"{table.source}: {len(table.rows):,} rows; {table.reading}")
    for notice in site.notices:
        progress.note(notice)
    if guesses:
        _offer_settings(guesses, usable, progress)

    has_floor_file = "layout" in files or (data / LAYOUT).exists() or "walkways" in site.tables
    try:
        if site.surveyed:
            write_whole(out / DRAWING, FloorMap.of(site.surveyed).svg())
            progress.say(f"Check the floor by eye in {out / DRAWING}")
        elif not has_floor_file:
            faults += _draft_floor(site, data, out, progress)
    except InputError as error:
        progress.note(f"The floor is not drawn. {error}")

    if faults or not settings:
        return faults
    return _faults_of_jobs(site, model, settings, progress)


def _missing_tables(data: Path, site: Site, guesses: list[Guess]) -> list[Fault]:
    if not site.tables:
        problem = "there are no tables here under the names that we know"
        rename = f"Name them {', '.join(TABLES)}; or name their files in input.tables."
        return [Fault(problem, PASTE_SETTINGS if guesses else rename, str(data))]
    if guesses and TABLES_OF_WORK.isdisjoint(site.tables):
        return [Fault("no orders and no log are read yet", PASTE_SETTINGS, str(data))]
    return []


def _offer_settings(guesses: list[Guess], settings: Settings, progress: Progress) -> None:
    for guess in guesses:
        columns = [f"{column} from {header!r}" for column, header in guess.headers.items()]
        progress.say(f"{guess.file} looks like {guess.table}: {', '.join(columns)}")
    progress.say("If that is right, put this in params.yaml:\n")
    progress.say(settings_for(guesses, settings.input))


def _draft_floor(site: Site, data: Path, out: Path, progress: Progress) -> list[Fault]:
    """Draft a floor from the locations, if they allow it. A site that needs one is not ready."""
    locations = site.tables.get("locations")
    draft = draft_layout(locations) if locations else None
    if not draft:
        return []
    _write_draft(draft, out, progress)
    if "orders" not in site.tables and "pick_log" not in site.tables:
        return []
    remedy = f"Check the draft in {out / LAYOUT}, and copy it here."
    return [Fault("the site has no floor yet", remedy, str(data))]


def _write_draft(draft: Draft, out: Path, progress: Progress) -> None:
    """An earlier draft may have been corrected by hand, so it is kept."""
    path = out / LAYOUT
    if path.is_file() and (earlier := read_text(path)) != draft.text:
        write_whole(out / f"{LAYOUT}.previous", earlier)
        progress.note(f"The earlier {path} is kept as {LAYOUT}.previous.")
    write_whole(path, draft.text)
    progress.say(f"There is no floor, so {path} has a draft from the coordinates: {draft.summary}")
    for notice in draft.notices:
        progress.note(notice)
    write_whole(out / DRAWING, FloorMap.of(draft.floor()).svg())
    progress.say(f"Check it by eye in {out / DRAWING}")


def _faults_of_jobs(
    site: Site, model: PickerModel | None, settings: Settings, progress: Progress
) -> list[Fault]:
    """The faults that show only when each job builds its problem."""
    faults: list[Fault] = []
    if "pick_log" in site.tables:
        with collecting(faults):
            _check_log(site, progress)
    if "order_history" in site.tables:
        with collecting(faults):
            for notice in PastLines.of(site).notices:
                progress.note(notice)
    with collecting(faults):
        read_calendar(site)
    if "devices" in site.tables:
        with collecting(faults):
            assignment.Problem.of(site, settings.assign)
    if "orders" in site.tables:
        with collecting(faults):
            picks = picks_of(site, settings.plan)
            site = picks.site
            _note_what_is_left_out(picks, progress)
            if site.tables["orders"].rows.empty:
                return faults
            problem = build_problem(picks, model, settings.plan)
            _note_what_is_forbidden(problem, picks, progress)
    lacks_bins = "orders" in site.tables and without_bin(site.tables["orders"].rows).any()
    if "order_sets" in site.tables or ("trucks" in site.tables and not lacks_bins):
        with collecting(faults):
            balancing.Problem.of(site, settings.balance)
    return faults


def _check_log(site: Site, progress: Progress) -> None:
    site.lines("pick_log")  # raises for a line whose location or article is unknown
    if not site.log_is_timed:
        progress.note(
            "The pick log has no times: "
            "replay states the saving in distance, and fit cannot use it."
        )


def _note_what_is_left_out(picks: Picks, progress: Progress) -> None:
    for notice in picks.notices:
        progress.note(notice)
    if len(picks.unplanned):
        reasons = some_of(picks.unplanned["reason"].unique(), MOST_REASONS_NAMED)
        progress.note(f"Lines that would not be planned: {len(picks.unplanned):,} ({reasons}).")


def _note_what_is_forbidden(problem: Problem, picks: Picks, progress: Progress) -> None:
    unplanned = picks.unplanned if problem.unplanned is None else problem.unplanned
    forbidden = unplanned[~unplanned["reason"].isin(picks.unplanned["reason"])]
    for reason, order_ids in forbidden.groupby("reason")["order_id"]:
        progress.note(f"{some_of(order_ids.unique())} would not be planned: {reason}.")
