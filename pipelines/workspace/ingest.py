"""The stage `ingest` stores a checked copy of `data/raw`, from which all later stages read.

Every table has a file there, whether the site has it or not, so the pipeline's graph is the same
for all sites. An absent table is stored with no columns, and an absent document as `null`.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from pyarrow import parquet

from pickwise.models import PickerModel
from pickwise.pipelines.output.file_names import PARAMS, PICKER_MODEL
from pickwise.pipelines.output.result import Content, Figures, Output
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.installation import code_fingerprint
from pickwise.pipelines.workspace.params_file import holds_settings
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.reader.finding import find_table
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import DUPLICATE, Part, Table

FORMAT = 2
FORMATS_READ = (1, 2)  # 1 has no stock, no packs and no unread columns

ABOUT = "about.json"
LAYOUT = "layout.json"
ABSENT = "null"
HISTORY_FAULT = "history_fault"  # in the summary
UNREAD = "unread:"  # begins the name of a column that is stored only to be handed back
# An earlier release's dvc.yaml does not watch these, so the stored orders carry their hashes.
SEEN_THROUGH_ORDERS = ("stock", "carts")


def ingest_output(raw: Path, settings: Settings) -> Output:
    """Read and check all that is in `raw`, and give the files to store."""
    site, history_fault = _read_all(raw, settings)
    model_file = raw / PICKER_MODEL
    about = {"format": FORMAT, "code": code_fingerprint(), "simulated": (raw / MARKER).exists()}

    files: dict[str, Content] = {f"{name}.parquet": _rows_to_store(site, name) for name in TABLES}
    files[LAYOUT] = site.layout.model_dump_json() if site.layout else ABSENT
    files[PICKER_MODEL] = PickerModel.load(model_file).to_json() if model_file.exists() else ABSENT
    files[ABOUT] = json.dumps(about)

    counts = {name: len(table.rows) for name, table in site.tables.items()}
    listing = ", ".join(f"{name} ({count:,} rows)" for name, count in counts.items())
    notices = site.notices
    if unread := _unread_files(raw, settings):
        notices += (
            f"Not read from {raw}: {', '.join(unread)}. Settings go in the workspace's "
            "params.yaml; `pickwise validate` says which table a file looks like.",
        )
    figures: Figures = {"rows": counts}
    if history_fault:
        figures[HISTORY_FAULT] = history_fault
        notices += (f"There will be no forecast. {history_fault}",)
    return Output(files, figures, [f"Read {listing or 'no tables'}."], notices)


def _read_all(raw: Path, settings: Settings) -> tuple[Site, str | None]:
    """The site, and any fault in the tables that only a forecast needs. That must stop no plan."""
    read = partial(read_site, raw, rules=settings.input, leave_faulty=settings.plan.leave_faulty)
    try:
        return read(TABLES), None
    except InputError as error:
        return read(), str(error)


@dataclass(frozen=True)
class StoredSite:
    """Reads what `ingest` has stored in `folder`. It is a `TableSource`."""

    folder: Path

    def is_simulated(self) -> bool:
        """Whether this is the simulated sample. It is a fault if nothing readable is stored."""
        path = self.folder / ABOUT
        about = json.loads(path.read_text("utf-8")) if path.exists() else {}
        if about.get("format") not in FORMATS_READ:
            problem = "the ingest stage has not run with this release"
            raise InputError(Fault(problem, "Run `pickwise run`.", str(self.folder)))
        return bool(about["simulated"])

    def has(self, table: str) -> bool:
        """Whether the site has this table."""
        path = self._file_of(table)
        return path.exists() and bool(parquet.read_schema(path).names)

    def read(self, tables: Collection[str]) -> Site:
        """The site, with those of these tables that it has."""
        stored = {name: _stored_table(self._file_of(name)) for name in tables if self.has(name)}
        layout = json.loads((self.folder / LAYOUT).read_text("utf-8"))
        return Site.of(stored, Layout.model_validate(layout) if layout else None)

    def given_model_text(self) -> str | None:
        """The text of a picker model that came with the tables."""
        text = (self.folder / PICKER_MODEL).read_text("utf-8")
        return None if text == ABSENT else text

    def _file_of(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"


def _unread_files(raw: Path, settings: Settings) -> list[str]:
    read = {"layout.yaml", PICKER_MODEL, MARKER}
    for table in TABLES:
        paths = find_table(raw, table, settings.input)
        read.update(path.relative_to(raw).parts[0] for path in paths)
    if holds_settings(raw / PARAMS, settings):
        read.add(PARAMS)
    visible = {path.name for path in raw.iterdir() if not path.name.startswith(".")}
    return sorted(visible - read)


def _rows_to_store(site: Site, name: str) -> pd.DataFrame:
    """One frame with all that a `Table` holds. `_stored_table` takes it apart again."""
    table = site.tables.get(name)
    if not table:
        return pd.DataFrame()
    rows = table.rows
    if name == "pick_log" and site.set_aside:
        rows = _whole_log(rows, site.set_aside.rows)
    if table.left_out is not None:
        rows = pd.concat([rows, table.left_out]).sort_index()
    if table.unread is not None:
        rows = rows.join(table.unread.add_prefix(UNREAD))
    rows = rows.rename_axis("row").reset_index()
    rows.attrs = {"source": table.source, "parts": table.parts, "decimal": table.decimal}
    if name == "orders":
        for other in [table for table in SEEN_THROUGH_ORDERS if table in site.tables]:
            rows.attrs[other] = str(pd.util.hash_pandas_object(site.tables[other].rows).sum())
    return rows


def _whole_log(usable: pd.DataFrame, set_aside: pd.DataFrame) -> pd.DataFrame:
    """Each stage decides by the tables that it uses which rows to set aside, so all are stored."""
    rows = pd.concat([usable, set_aside.drop(columns="reason")]).sort_index()
    if DUPLICATE in rows:
        rows[DUPLICATE] = rows[DUPLICATE].eq(True)
    return rows


def _stored_table(path: Path) -> Table:
    rows = pd.read_parquet(path)
    origin = rows.attrs
    rows.attrs = {}
    rows = rows.set_index("row").rename_axis(None)

    unread = rows[[name for name in rows if name.startswith(UNREAD)]]
    rows = rows.drop(columns=unread.columns)
    left_out = None
    if "reason" in rows:
        left_out = rows[rows["reason"].notna()]
        rows = rows[rows["reason"].isna()].drop(columns="reason")
    return Table(
        source=origin["source"],
        rows=rows,
        parts=tuple(Part(*part) for part in origin.get("parts", ())),
        decimal=origin.get("decimal"),
        unread=unread.rename(columns=lambda name: name.removeprefix(UNREAD)),
        left_out=left_out,
    )
