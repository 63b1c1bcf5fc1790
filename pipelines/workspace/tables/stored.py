"""Read the tables that `ingest` has stored, and make a site of them just as a command would.

Every table has a file there, whether the site has it or not, so the pipeline's graph is the same
for all sites. An absent table is stored with no columns, and an absent document as `null`.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import PICKER_MODEL
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.tables.parquet import read_frame
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.floor.recipe import LayoutFile
from pickwise.warehouse.loading import Readings, Tables, assemble_site
from pickwise.warehouse.table import Table

# 3 has each table as it was read, and the layout as it was typed. 1 and 2 have both worked out.
FORMAT = 3
FORMATS_READ = (1, 2, 3)

ABOUT = "about.json"
LAYOUT = "layout.json"
ABSENT = "null"


def file_name_of(table: str) -> str:
    """The name under which a table is stored."""
    return f"{table}.parquet"


@dataclass(frozen=True)
class StoredSite:
    """The tables in `folder`. It is a `TableSource`."""

    folder: Path
    settings: Settings = field(default_factory=Settings)
    picks_from: datetime | None = None  # older rows of the log may be left out

    def about(self) -> dict[str, object]:
        """What the tables were stored by. It is a fault if nothing readable is stored."""
        path = self.folder / ABOUT
        about = json.loads(path.read_text("utf-8")) if path.exists() else {}
        if about.get("format") not in FORMATS_READ:
            problem = "the earlier stages have not run with this release"
            raise InputError(Fault(problem, "Run `pickwise run`.", str(self.folder)))
        return dict(about)

    def is_simulated(self) -> bool:
        """Whether this is the simulated sample."""
        return bool(self.about()["simulated"])

    def has(self, table: str) -> bool:
        """Whether the site has this table."""
        path = self.folder / file_name_of(table)
        return path.exists() and bool(parquet.read_schema(path).names)

    def table(self, name: str) -> Table | None:
        """One table as it was read, if the site has it."""
        if not self.has(name):
            return None
        path = self.folder / file_name_of(name)
        return read_frame(path, self._latest_picks(path) if name == "pick_log" else None)

    def read(self, tables: Collection[str]) -> Site:
        """The site, with those of these tables that it has."""
        return self.assembled(tables, self.tables(tables))

    def tables(self, names: Collection[str]) -> Tables:
        """Those of these tables that the site has, each as it was read."""
        return {name: table for name in names if (table := self.table(name))}

    def assembled(self, names: Collection[str], stored: Tables) -> Site:
        """The site with the `stored` tables, which are all that it has of those `names`."""
        layout = json.loads((self.folder / LAYOUT).read_text("utf-8"))
        if self.about()["format"] != FORMAT:
            return Site.of(stored, Layout.model_validate(layout) if layout else None)

        readings = Readings(names, stored, {}, LayoutFile(**layout) if layout else None)
        # The whole log has passed this check, and a part of it need not.
        rules = self.settings.input.model_copy(update={"max_set_aside": 1})
        site, faults = assemble_site(readings, rules, self.settings.plan.leave_faulty)
        refuse(faults)
        return site

    def since(self, moment: datetime | None) -> "StoredSite":
        """The same site, for work that needs no pick from before this moment."""
        return replace(self, picks_from=moment)

    def given_model_text(self) -> str | None:
        """The text of a picker model that came with the tables."""
        text = (self.folder / PICKER_MODEL).read_text("utf-8")
        return None if text == ABSENT else text

    def digest_of(self, *file_names: str) -> str:
        """A name that changes with any of these stored files."""
        return digest(*((self.folder / name).read_bytes() for name in file_names))

    def _latest_picks(self, path: Path) -> list[tuple[str, str, object]] | None:
        schema = parquet.read_schema(path)
        if not self.picks_from or "timestamp" not in schema.names:
            return None
        return [("timestamp", ">=", pa.scalar(self.picks_from, schema.field("timestamp").type))]
