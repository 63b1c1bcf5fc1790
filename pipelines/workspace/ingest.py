"""The checked copy of `data/raw` that later stages read, in one folder for each group of files that they need."""

import json
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from pickwise.models import PickerModel
from pickwise.pipelines.output.write import Output
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.params_file import PARAMS, holds_settings
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.reader.finding import find_table
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import DUPLICATE, Table

FORMAT, FORMATS_READ = 2, (1, 2)  # 1 has no stock, no packs and no unread columns
UNREAD = "unread:"  # begins the name of a column that is stored only to be handed back
ABOUT, LAYOUT, MODEL = "about.json", "layout.json", "picker_model.json"


def ingest_output(raw: Path, settings: Settings, code: str) -> Output:
    """A table that is absent is written with no columns, and a file that is absent as `null`."""
    rules = settings.input
    site = read_site(raw, rules=rules, leave_faulty=settings.plan.leave_faulty)
    files: dict[str, pd.DataFrame | str] = {
        f"{name}.parquet": _to_store(site, name) for name in TABLES
    }
    files[LAYOUT] = site.layout.model_dump_json() if site.layout else "null"
    files[MODEL] = PickerModel.load(raw / MODEL).to_json() if (raw / MODEL).exists() else "null"
    files[ABOUT] = json.dumps(
        {"format": FORMAT, "code": code, "simulated": (raw / MARKER).exists()}
    )
    counts = {name: len(table.rows) for name, table in site.tables.items()}
    headline = (
        "Read "
        + (", ".join(f"{name} ({count:,} rows)" for name, count in counts.items()) or "no tables")
        + "."
    )
    read = (
        path.relative_to(raw).parts[0] for name in TABLES for path in find_table(raw, name, rules)
    )
    known = {*read, "layout.yaml", MODEL, MARKER}
    if holds_settings(raw / PARAMS, settings):
        known.add(PARAMS)
    unread = sorted(
        path.name
        for path in raw.iterdir()
        if path.name not in known and not path.name.startswith(".")
    )
    notices = site.notices
    if unread:
        advice = "Settings go in the workspace's params.yaml; `pickwise validate` says which table a file looks like."
        notices += (f"Not read from {raw}: {', '.join(unread)}. {advice}",)
    return Output(files, {"rows": counts}, [headline], notices)


def _to_store(site: Site, name: str) -> pd.DataFrame:
    if not (table := site.tables.get(name)):
        return pd.DataFrame()
    rows = table.rows
    if name == "pick_log" and site.set_aside:  # each stage sifts the log by the tables that it uses
        rows = pd.concat([rows, site.set_aside.rows.drop(columns="reason")]).sort_index()
        rows = rows.assign(**{DUPLICATE: rows[DUPLICATE].eq(True)}) if DUPLICATE in rows else rows
    if table.left_out is not None:
        rows = pd.concat([rows, table.left_out]).sort_index()
    if table.unread is not None:
        rows = rows.join(table.unread.add_prefix(UNREAD))
    rows = rows.rename_axis("row").reset_index()
    rows.attrs = {"source": table.source, "parts": table.parts, "decimal": table.decimal}
    # an earlier release's dvc.yaml sees new stock only through this
    if name == "orders" and "stock" in site.tables:
        rows.attrs["stock"] = str(pd.util.hash_pandas_object(site.tables["stock"].rows).sum())
    return rows


def about(folder: Path) -> dict[str, object]:
    content = json.loads((folder / ABOUT).read_text("utf-8")) if (folder / ABOUT).exists() else {}
    if content.get("format") not in FORMATS_READ:
        raise InputError(
            Fault(
                "the ingest stage has not run with this release", "Run `pickwise run`.", str(folder)
            )
        )
    return dict(content)


def stored_site(folder: Path, names: Collection[str]) -> Site:
    paths = {name: folder / f"{name}.parquet" for name in names}
    tables = {
        name: table
        for name, path in paths.items()
        if path.exists() and (table := _stored_table(path))
    }
    layout = json.loads((folder / LAYOUT).read_text("utf-8"))
    return Site.of(tables, Layout.model_validate(layout) if layout else None)


def _stored_table(path: Path) -> Table | None:
    rows = pd.read_parquet(path)
    if not (stored := rows.attrs):
        return None
    rows.attrs = {}
    rows, left_out = rows.set_index("row").rename_axis(None), None
    unread = rows[[name for name in rows if name.startswith(UNREAD)]]
    rows = rows.drop(columns=unread.columns)
    if "reason" in rows:
        rows, left_out = (
            rows[rows["reason"].isna()].drop(columns="reason"),
            rows[rows["reason"].notna()],
        )
    return Table(
        source=stored["source"],
        rows=rows,
        parts=tuple(map(tuple, stored.get("parts", ()))),
        decimal=stored.get("decimal"),
        unread=unread.rename(columns=lambda name: name.removeprefix(UNREAD)),
        left_out=left_out,
    )


def stored_model(folder: Path) -> str | None:
    """The text of a model that came with the tables."""
    text = (folder / MODEL).read_text("utf-8")
    return None if text == "null" else text
