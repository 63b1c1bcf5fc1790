"""The command `validate`: say how a folder was read, help with what it lacks, and find its faults."""

from collections.abc import Mapping
from pathlib import Path

from pickwise.models import PickerModel
from pickwise.optimize.assignment import problem as assignment
from pickwise.optimize.balancing import problem as balancing
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.pipelines.cli import console
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError, collecting, some_of
from pickwise.warehouse.files import read_text
from pickwise.warehouse.floor.draft import Draft, draft_layout
from pickwise.warehouse.floor.drawing import FloorMap
from pickwise.warehouse.guessing import Guess, guess_tables, settings_for
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.site import inspect_site
from pickwise.warehouse.stock import without_bin

FLOOR, LAYOUT = "floor.svg", "layout.yaml"
# with none of these tables, no job has anything to do
WORK = {"orders", "pick_log", "order_sets", "devices"}
PASTE_SETTINGS = "Check the settings above, add them to params.yaml, and validate again."


def site_faults(
    data: Path,
    files: Mapping[str, Path],
    out: Path,
    model: PickerModel | None,
    settings: Settings | None,
) -> list[Fault]:
    """`settings` is None where they have faults of their own."""
    usable = settings or Settings()
    with console.progress("Reading"):
        site, faults = inspect_site(data, TABLES, files, usable.input, usable.plan.leave_faulty)
        guesses = guess_tables(data, site, usable.input, files)
    if not site.tables and not faults:
        remedy = f"Name them {', '.join(TABLES)}; or name their files in input.tables."
        if guesses:
            remedy = PASTE_SETTINGS
        faults.append(
            Fault("there are no tables here under the names that we know", remedy, str(data))
        )
    elif guesses and not faults and not site.tables.keys() & WORK:
        faults.append(Fault("no orders and no log are read yet", PASTE_SETTINGS, str(data)))
    for table in site.tables.values():
        print(f"{table.source}: {len(table.rows):,} rows; {table.reading}")
    for notice in site.notices:
        console.note(notice)
    if guesses:
        _offer(guesses, usable)
    has_floor_file = "layout" in files or (data / LAYOUT).exists() or "walkways" in site.tables
    try:
        if site.surveyed:
            write_whole(out / FLOOR, FloorMap.of(site.surveyed).svg())
            print(f"Check the floor by eye in {out / FLOOR}")
        elif (
            not has_floor_file
            and "locations" in site.tables
            and (draft := draft_layout(site.tables["locations"]))
        ):
            _write_draft(draft, out)
            remedy = f"Check the draft in {out / LAYOUT}, and copy it here."
            if _needs_floor(site):
                faults.append(Fault("the site has no floor yet", remedy, str(data)))
    except InputError as error:
        console.note(f"The floor is not drawn. {error}")
    return faults if faults or not settings else _job_faults(site, model, settings)


def _offer(guesses: list[Guess], settings: Settings) -> None:
    for guess in guesses:
        columns = ", ".join(f"{column} from {header!r}" for column, header in guess.headers.items())
        print(f"{guess.file} looks like {guess.table}: {columns}")
    print("If that is right, put this in params.yaml:\n")
    print(settings_for(guesses, settings.input))


def _needs_floor(site: Site) -> bool:
    return "orders" in site.tables or "pick_log" in site.tables


def _write_draft(draft: Draft, out: Path) -> None:
    """An earlier draft may have been corrected by hand, so it is kept."""
    if (out / LAYOUT).is_file() and (earlier := read_text(out / LAYOUT)) != draft.text:
        write_whole(out / f"{LAYOUT}.previous", earlier)
        console.note(f"The earlier {out / LAYOUT} is kept as {LAYOUT}.previous.")
    write_whole(out / LAYOUT, draft.text)
    print(f"There is no floor, so {out / LAYOUT} has a draft from the coordinates: {draft.summary}")
    for notice in draft.notices:
        console.note(notice)
    write_whole(out / FLOOR, FloorMap.of(draft.floor()).svg())
    print(f"Check it by eye in {out / FLOOR}")


def _job_faults(site: Site, model: PickerModel | None, settings: Settings) -> list[Fault]:
    """Those that only a job's own rules show."""
    faults: list[Fault] = []
    with collecting(faults):
        if "pick_log" in site.tables:
            site.lines("pick_log")
            if not site.log_is_timed:
                console.note(
                    "The pick log has no times: replay states the saving in distance, and fit cannot use it."
                )
    with collecting(faults):
        if "devices" in site.tables:
            assignment.Problem.of(site, settings.assign)
    with collecting(faults):
        if "orders" in site.tables:
            picks = picks_of(site, settings.plan)
            site = picks.site
            for notice in picks.notices:
                console.note(notice)
            if len(picks.unplanned):
                reasons = some_of(picks.unplanned["reason"].unique(), 3)
                console.note(
                    f"Lines that would not be planned: {len(picks.unplanned):,} ({reasons})."
                )
            if site.tables["orders"].rows.empty:
                return faults
            build_problem(picks, model, settings.plan)
    with collecting(faults):
        lacks_bins = "orders" in site.tables and without_bin(site.tables["orders"].rows).any()
        if "order_sets" in site.tables or ("trucks" in site.tables and not lacks_bins):
            balancing.Problem.of(site, settings.balance)
    return faults
