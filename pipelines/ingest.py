"""The checked copy of `data/raw` that later stages read, in one folder for each group of files that they need."""

import json
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from pickwise.models import PickerModel
from pickwise.pipelines.output import Output
from pickwise.warehouse import ReadRules, Site, read_site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.layout import Layout
from pickwise.warehouse.reader.tables import find_table
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import DUPLICATE, Table

FORMAT = 1
ABOUT, LAYOUT, MODEL = "about.json", "layout.json", "picker_model.json"


def ingest_output(raw: Path, rules: ReadRules, code: str) -> Output:
    """A table that is absent is written with no columns, and a file that is absent as `null`."""
    site = read_site(raw, rules=rules)
    files: dict[str, pd.DataFrame | str] = {}
    for name in TABLES:
        table = site.tables.get(name)
        rows = table.rows if table else pd.DataFrame()
        if name == "pick_log" and site.set_aside:  # each stage sifts the log by the tables that it uses
            rows = pd.concat([rows, site.set_aside.rows.drop(columns="reason")]).sort_index()
            rows = rows.assign(**{DUPLICATE: rows[DUPLICATE].eq(True)}) if DUPLICATE in rows else rows
        if table:
            rows = rows.rename_axis("row").reset_index()
            rows.attrs = {"source": table.source, "parts": table.parts, "decimal": table.decimal}
        files[f"{name}.parquet"] = rows
    files[LAYOUT] = site.layout.model_dump_json() if site.layout else "null"
    files[MODEL] = PickerModel.load(raw / MODEL).to_json() if (raw / MODEL).exists() else "null"
    files[ABOUT] = json.dumps({"format": FORMAT, "code": code, "simulated": (raw / MARKER).exists()})
    counts = {name: len(table.rows) for name, table in site.tables.items()}
    headline = "Read " + (", ".join(f"{name} ({count:,} rows)" for name, count in counts.items()) or "no tables") + "."
    read = (path.relative_to(raw).parts[0] for name in TABLES for path in find_table(raw, name, rules))
    known = {*read, "layout.yaml", MODEL, MARKER}
    unread = sorted(path.name for path in raw.iterdir() if path.name not in known and not path.name.startswith("."))
    notice = f"Not read from {raw}: {', '.join(unread)}."
    notice += f" Settings go in the workspace's params.yaml, and tables are named {', '.join(TABLES)}."
    return Output(files, {"rows": counts}, [headline], site.notices + (notice,) * bool(unread))


def about(folder: Path) -> dict[str, object]:
    content = json.loads((folder / ABOUT).read_text("utf-8")) if (folder / ABOUT).exists() else {}
    if content.get("format") != FORMAT:
        raise InputError(Fault("the ingest stage has not run with this release", "Run `pickwise run`.", str(folder)))
    return dict(content)


def stored_site(folder: Path, names: Collection[str]) -> Site:
    tables = {}
    for name in names:
        rows = pd.read_parquet(folder / f"{name}.parquet")
        if stored := rows.attrs:
            rows.attrs, parts = {}, tuple(map(tuple, stored.get("parts", ())))
            rows = rows.set_index("row").rename_axis(None)
            tables[name] = Table(stored["source"], rows, parts=parts, decimal=stored.get("decimal"))
    layout = json.loads((folder / LAYOUT).read_text("utf-8"))
    return Site.of(tables, Layout.model_validate(layout) if layout else None)


def stored_model(folder: Path) -> str | None:
    """The text of a model that came with the tables."""
    text = (folder / MODEL).read_text("utf-8")
    return None if text == "null" else text
