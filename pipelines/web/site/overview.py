"""The state of a site's set-up: its files, a card for each table, and what is still missing."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pickwise.pipelines.output.file_names import PICKER_MODEL
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.site.cards import Card, card_of
from pickwise.pipelines.web.site.files import visible_files
from pickwise.pipelines.web.site.tables import files_like_orders
from pickwise.pipelines.web.site.words import TABLE_TITLES
from pickwise.pipelines.web.site_reader import Inspection
from pickwise.warehouse.errors import Fault
from pickwise.warehouse.loading import LAYOUT_FILE
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES

DOCUMENT_TITLES = {
    LAYOUT_FILE: "Floor",
    PICKER_MODEL: "Picker model",
    MARKER: "The mark of simulated data",
}


class ShownFile(NamedTuple):
    """A file or a folder of `data/raw`."""

    name: str
    uses: list[str]  # the titles of what it is read as
    is_folder: bool
    is_like_orders: bool


class ShownTable(NamedTuple):
    """A table that the site has, or that the settings ask for."""

    name: str
    title: str
    file: str | None  # or its folder, or a pattern; None for a query
    row_count: int | None  # None if it cannot be read
    rules: TableRules
    card: Card
    notices: list[str]


@dataclass(frozen=True)
class Overview:
    """`faults` are all of them, and `other_faults` those that stand on no table's card."""

    files: list[ShownFile]
    tables: list[ShownTable]
    faults: list[Fault]
    other_faults: list[Fault]
    inspection: Inspection


def overview_of(desk: Desk, settings: Settings) -> Overview:
    """Read all that has changed."""
    reader = desk.reader
    inspection = reader.inspect(TABLES, settings)
    readings = inspection.readings
    names = [name for name in TABLE_TITLES if name in readings.tables | readings.unreadable]
    paths = {name: reader.files_of(name, settings) for name in names}
    faults_by_table: dict[str | None, list[Fault]] = {
        name: list(readings.unreadable.get(name, ())) for name in names
    }
    in_files = {fault for faults in faults_by_table.values() for fault in faults}
    for fault in inspection.faults:
        if fault not in in_files:
            faults_by_table.setdefault(_table_with(fault, paths), []).append(fault)

    tables = [
        _shown_table(desk, settings, inspection, name, paths[name], faults_by_table[name])
        for name in names
    ]
    like_orders = files_like_orders(desk, settings)
    files = [
        ShownFile(path.name, _uses_of(path, paths), path.is_dir(), path in like_orders)
        for path in visible_files(desk.workspace)
    ]
    return Overview(files, tables, inspection.faults, faults_by_table.get(None, []), inspection)


def shown_orders(desk: Desk, settings: Settings, inspection: Inspection) -> ShownTable | None:
    """Without their faults, for the choice of a day."""
    if "orders" not in inspection.site.tables:
        return None
    paths = desk.reader.files_of("orders", settings)
    return _shown_table(desk, settings, inspection, "orders", paths, faults=[])


def _table_with(fault: Fault, paths: dict[str, list[Path]]) -> str | None:
    """One file may hold several tables. A fault about the floor is one of the bins."""
    file = Path(fault.file or "")
    in_file = [name for name in paths if any(map(file.is_relative_to, paths[name]))]
    with_column = [
        name for name in in_file if fault.column in [column.name for column in TABLES[name]]
    ]
    if "locations" in with_column and "aisle" in fault.problem + fault.remedy:
        return "locations"
    return next(iter(with_column or in_file), None)


def _shown_table(
    desk: Desk,
    settings: Settings,
    inspection: Inspection,
    name: str,
    paths: list[Path],
    faults: list[Fault],
) -> ShownTable:
    reader = desk.reader
    rules = settings.input.of(name)
    hides_people = settings.privacy.pseudonyms
    version = (reader.version_of(name, settings), tuple(faults), hides_people)
    make_card = partial(card_of, name, paths, rules, faults, hides_people=hides_people)
    table = inspection.site.tables.get(name)
    found = paths[0].relative_to(reader.raw).parts[0] if paths else None
    return ShownTable(
        name=name,
        title=TABLE_TITLES[name],
        file=rules.file or found,
        row_count=len(table.rows) if table else None,
        rules=rules,
        card=reader.remembered(("card", name), version, make_card),
        notices=list(table.notices) if table else [],
    )


def _uses_of(path: Path, paths: dict[str, list[Path]]) -> list[str]:
    if path.name in DOCUMENT_TITLES:
        return [DOCUMENT_TITLES[path.name]]
    holds = [name for name, files in paths.items() if any(f.is_relative_to(path) for f in files)]
    return [TABLE_TITLES[name] for name in holds]
