"""Read the site's tables as a run would, and remember each until its files or settings change."""

import os
import re
import time
from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.tables.arrivals import stamp_of
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError, collecting
from pickwise.warehouse.floor.recipe import LayoutFile
from pickwise.warehouse.loading import LAYOUT_FILE, Readings, assemble_site, read_each
from pickwise.warehouse.reader.finding import find_table
from pickwise.warehouse.reader.origins import origins_of
from pickwise.warehouse.table import Table

QUOTED = re.compile(r"['\"].*['\"]")
ANSWER_KEPT_S = 60  # a database does not tell when it changes

Value = TypeVar("Value")


class Inspection(NamedTuple):
    """The tables as each was read, as much of the site as they make, and all faults."""

    readings: Readings
    site: Site
    faults: list[Fault]


class SiteReader:
    """The reader of one `data/raw`. It changes nothing."""

    def __init__(self, raw: Path) -> None:
        self.raw = raw
        self._memory: dict[Hashable, tuple[Hashable, Any]] = {}

    def inspect(self, names: Collection[str], settings: Settings) -> Inspection:
        """Read those of these tables that the site has."""
        versions = tuple(self.version_of(name, settings) for name in names)
        layout = stamp_of([self.raw / LAYOUT_FILE])
        version = (versions, layout, settings.input.max_set_aside, settings.privacy.pseudonyms)
        return self.remembered(tuple(names), version, lambda: self._inspect(names, settings))

    def files_of(self, table: str, settings: Settings) -> list[Path]:
        """The files that hold the table. A fault in finding them is left for reading to raise."""
        if settings.input.of(table).query:
            return []
        try:
            return find_table(self.raw, table, settings.input)
        except InputError:
            return []

    def has(self, table: str, settings: Settings) -> bool:
        """Whether there is a file or a query for the table. It is not read."""
        return bool(settings.input.of(table).query or self.files_of(table, settings))

    def version_of(self, table: str, settings: Settings) -> Hashable:
        """It changes with all that the table is read from."""
        rules = settings.input.of(table)
        age = time.time() // ANSWER_KEPT_S if rules.query else None
        files = self.files_of(table, settings) or [self.raw]
        return stamp_of(files), rules.model_dump_json(), settings.plan.leave_faulty, age

    def remembered(self, what: Hashable, version: Hashable, make: Callable[[], Value]) -> Value:
        """What `make` gave last time for this, unless that was for another version."""
        kept = self._memory.get(what)
        if not kept or kept[0] != version:
            kept = (version, make())
            self._memory[what] = kept
        value: Value = kept[1]
        return value

    def short(self, text: str) -> str:
        """The text, with files under the names that the user knows them by."""
        root = self.raw.parents[1]
        for folder in (self.raw, root, self.raw.relative_to(root)):
            text = text.replace(f"{folder}{os.sep}", "")
        return text

    def shortened(self, fault: Fault) -> Fault:
        """The same for a fault."""
        file = None if fault.file in (None, str(self.raw)) else self.short(str(fault.file))
        problem = self.short(fault.problem)
        return replace(fault, problem=problem, remedy=self.short(fault.remedy), file=file)

    def _inspect(self, names: Collection[str], settings: Settings) -> Inspection:
        tables, unreadable = read_each(names, lambda name: self._table(name, settings))
        faults: list[Fault] = []
        layout_file = None
        with collecting(faults):
            if (self.raw / LAYOUT_FILE).exists():
                layout_file = LayoutFile.read(self.raw / LAYOUT_FILE)
        readings = Readings(names, tables, unreadable, layout_file)
        site, in_site = assemble_site(readings, settings.input, settings.plan.leave_faulty)
        faults += in_site
        if settings.privacy.pseudonyms:
            unnamed = {name: tuple(map(_without_names, own)) for name, own in unreadable.items()}
            readings = readings._replace(unreadable=unnamed)
            faults = list(map(_without_names, faults))
        return Inspection(readings, site, faults)

    def _table(self, name: str, settings: Settings) -> Table | None:
        def read() -> Table | None:
            with origins_of([name], self.raw, settings.input, elsewhere={}) as origins:
                return origins.read(name, settings.plan.leave_faulty)

        return self.remembered(name, self.version_of(name, settings), read)


def _without_names(fault: Fault) -> Fault:
    """Its row says whose id it is about."""
    if fault.column != "picker_id" or not fault.row:
        return fault
    return replace(fault, problem=QUOTED.sub("this id", fault.problem))
