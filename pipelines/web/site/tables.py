"""Write into `params.yaml` which file each table is read from, and how."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from pickwise.pipelines.settings import Settings
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.site.files import visible_files
from pickwise.pipelines.workspace.params_file import edit_params
from pickwise.pipelines.workspace.tables.arrivals import stamp_of
from pickwise.pipelines.workspace.yaml_edits import REMOVED, Place
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.guessing.guess import guess_tables
from pickwise.warehouse.reader.columns.matching import file_headers
from pickwise.warehouse.reader.finding import find_table, may_hold_table
from pickwise.warehouse.reader.formats.archive import files_in
from pickwise.warehouse.reader.formats.detect import read_cells
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.words import plain

TABLE_SETTINGS = ("input", "tables")


def adopt_guesses(desk: Desk, files: Collection[str]) -> None:
    """Guess what these files hold. Of one that looks like the orders, the user must say that."""
    like_orders = {path.name for path in files_like_orders(desk, desk.settings())}
    _read_as_guessed(desk, set(files) - like_orders, TABLES)


def _read_as_guessed(desk: Desk, files: Collection[str], tables: Collection[str]) -> None:
    """Read these files as those of the `tables` that they look like, if the site lacks them."""
    settings = desk.settings()
    site = desk.reader.inspect(TABLES, settings).site
    edits: dict[Place, object] = {}
    for guess in guess_tables(desk.workspace.raw, site, settings.input, elsewhere={}):
        rules = settings.input.of(guess.table)
        in_use = [path.name for path in desk.reader.files_of(guess.table, settings)]
        is_taken = rules.query or in_use not in ([], [guess.place["file"]])
        if is_taken or guess.place["file"] not in files or guess.table not in tables:
            continue
        table = (*TABLE_SETTINGS, guess.table)
        edits |= {(*table, key): value for key, value in guess.place.items()}
        unset = [column for column in guess.to_map if column not in rules.columns]
        edits |= {(*table, "columns", column): guess.headers[column] for column in unset}
    edit_params(desk.workspace, edits)


def files_like_orders(desk: Desk, settings: Settings) -> list[Path]:
    """The unread files with the very headers of the orders' export, such as the next day's."""
    reader = desk.reader
    in_use = {path for table in TABLES for path in reader.files_of(table, settings)}
    unread = [path for path in visible_files(desk.workspace) if path not in in_use]
    unread = [path for path in unread if path.is_file() and may_hold_table(path)]
    orders = reader.files_of("orders", settings)
    if not orders or not unread:
        return []
    rules = settings.input.of("orders")

    def headers_of(path: Path) -> set[str] | None:
        version = (stamp_of([path]), rules.model_dump_json())
        return reader.remembered(path, version, lambda: _headers_in(path, "orders", rules))

    ours = headers_of(orders[0])
    return [path for path in unread if ours and headers_of(path) == ours]


def change_table(desk: Desk, table: str, changes: dict[str, Any]) -> None:
    """Change those of the table's settings that are among the `changes`."""
    place = (*TABLE_SETTINGS, table)
    edits: dict[Place, object] = {}
    if file := changes.get("file"):
        edits |= _edits_for_file(desk, table, file)
    if "sheet" in changes:
        edits[*place, "sheet"] = changes["sheet"] or REMOVED
    for column, headers in changes.get("columns", {}).items():
        edits[*place, "columns", column] = (
            headers if len(headers) > 1 else next(iter(headers), None)
        )
    for column, unit in changes.get("units", {}).items():
        edits[*place, "units", column] = unit or REMOVED
    if "where" in changes:
        edits[*place, "where"] = changes["where"] or REMOVED
    edit_params(desk.workspace, edits)
    if file:
        _read_as_guessed(desk, [file], [table])


def forget_table(desk: Desk, table: str) -> None:
    """Take out the table's settings. A file that has its name cannot be left unread."""
    if files := find_table(desk.workspace.raw, table):
        problem = f"its name makes it the table {table}"
        raise InputError(Fault(problem, "Remove the file, or rename it.", str(files[0])))
    edit_params(desk.workspace, {(*TABLE_SETTINGS, table): REMOVED})


def forget_file(desk: Desk, file: str) -> None:
    """No table is read from it any more. Their columns stay, for the next such export."""
    tables = desk.settings().input.tables
    names = [name for name, rules in tables.items() if rules.file == file]
    edit_params(desk.workspace, {(*TABLE_SETTINGS, name, "file"): REMOVED for name in names})


def _edits_for_file(desk: Desk, table: str, file: str) -> dict[Place, object]:
    """What was set for the last file stays, as far as this one has those headers."""
    if file not in [path.name for path in visible_files(desk.workspace)]:
        raise InputError(Fault(f"there is no file {file!r}", "Upload it first."))
    place = (*TABLE_SETTINGS, table)
    settings = desk.settings()
    rules = settings.input.of(table)
    edits: dict[Place, object] = {(*place, "file"): file, (*place, "query"): REMOVED}
    if table == "orders" and desk.workspace.raw / file in files_like_orders(desk, settings):
        # Such as the bins, where the order lines have their coordinates.
        others = settings.input.tables.items()
        along = [name for name, own in others if own.file and own.file == rules.file]
        edits |= {(*TABLE_SETTINGS, name, "file"): file for name in along}
    headers = _headers_in(desk.workspace.raw / file, table, rules)
    if headers is None:
        edits[*place, "sheet"] = REMOVED
        return edits
    for column in rules.columns:
        if not headers.issuperset(map(plain, rules.headers_for(column))):
            edits[*place, "columns", column] = REMOVED
    for header in rules.where:
        if plain(header) not in headers:
            edits[*place, "where", header] = REMOVED
    return edits


def _headers_in(path: Path, table: str, rules: TableRules) -> set[str] | None:
    with suppress(InputError):
        cells = read_cells(files_in(path, table)[0], table, rules)
        return set(map(plain, file_headers(cells)))
    return None
