"""The checked copy of `data/raw` that later stages read, in one folder for each group of files that they need."""

import json
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from pickwise.models import PickerModel
from pickwise.pipelines.output import Output
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.layout import Layout
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import Table

FORMAT = 1
ABOUT, LAYOUT, MODEL = "about.json", "layout.json", "picker_model.json"


def ingest_output(raw: Path, code: str) -> Output:
    """A table that is absent is written with no columns, and a file that is absent as `null`."""
    site = read_site(raw)
    files: dict[str, pd.DataFrame | str] = {}
    for name in TABLES:
        table = site.tables.get(name)
        rows = table.rows.rename_axis("row").reset_index() if table else pd.DataFrame()
        rows.attrs = {"source": table.source} if table else {}
        files[f"{name}.parquet"] = rows
    files[LAYOUT] = site.layout.model_dump_json() if site.layout else "null"
    files[MODEL] = PickerModel.load(raw / MODEL).to_json() if (raw / MODEL).exists() else "null"
    files[ABOUT] = json.dumps({"format": FORMAT, "code": code, "simulated": (raw / MARKER).exists()})
    counts = {name: len(table.rows) for name, table in site.tables.items()}
    headline = "Read " + (", ".join(f"{name} ({count:,} rows)" for name, count in counts.items()) or "no tables") + "."
    known = {Path(table.source).name for table in site.tables.values()} | {"layout.yaml", MODEL, MARKER}
    unread = sorted(path.name for path in raw.iterdir() if path.name not in known and not path.name.startswith("."))
    notice = f"Not read from {raw}: {', '.join(unread)}."
    notice += f" Settings go in the workspace's params.yaml, and tables are named {', '.join(TABLES)}."
    return Output(files, {"rows": counts}, [headline], (notice,) * bool(unread))


def about(folder: Path) -> dict[str, object]:
    content = json.loads((folder / ABOUT).read_text("utf-8")) if (folder / ABOUT).exists() else {}
    if content.get("format") != FORMAT:
        raise InputError(Fault("the ingest stage has not run with this release", "Run `pickwise run`.", str(folder)))
    return dict(content)


def stored_site(folder: Path, names: Collection[str]) -> Site:
    tables = {}
    for name in names:
        rows = pd.read_parquet(folder / f"{name}.parquet")
        if source := rows.attrs.pop("source", None):
            tables[name] = Table(source, rows.set_index("row").rename_axis(None))
    layout = json.loads((folder / LAYOUT).read_text("utf-8"))
    return Site.of(tables, Layout.model_validate(layout) if layout else None)


def stored_model(folder: Path) -> str | None:
    """The text of a model that came with the tables."""
    text = (folder / MODEL).read_text("utf-8")
    return None if text == "null" else text
