"""The one reader that serves every table."""

import difflib
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pickwise.warehouse.cells import convert, tidy
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.files import SUFFIXES, read_cells
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import Table


def find_table(folder: Path, name: str) -> Path | None:
    """The file in `folder` that holds the table, if there is one."""
    found = sorted(path for path in folder.iterdir() if path.name.lower() in {name + end for end in SUFFIXES})
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(Fault(f"{names} both hold the table {name}", "Keep one of them.", str(folder)))
    return found[0] if found else None


def read_table(path: Path, name: str) -> Table:
    """Read a file as the table `name`: known columns only, each of its own kind, and no empty rows."""
    table = _known_columns(read_cells(path, name), name)
    faults: list[Fault] = []
    values = {}
    for column in TABLES[name]:
        if column.name in table.rows and (column.required or table.has(column.name)):
            with collecting(faults):
                values[column.name] = convert(table, column)
    refuse(faults)
    return replace(table, rows=pd.DataFrame(values, copy=False))


def _known_columns(cells: Table, name: str) -> Table:
    headers = [re.sub(r"[\W_]+", "_", str(header).lower()).strip("_") for header in cells.rows.columns]
    ignored = [header for header in headers if header and header not in {column.name for column in TABLES[name]}]
    faults, kept = [], {}
    for column in TABLES[name]:
        if headers.count(column.name) > 1:
            faults.append(Fault("the header has it twice", "Keep one.", cells.source, column=column.name))
        elif column.name in headers:
            kept[column.name] = tidy(cells.rows.iloc[:, headers.index(column.name)], column.kind)
        elif column.required:
            near = difflib.get_close_matches(column.name, ignored, n=1, cutoff=0.5)
            remedy = f"Add it, or rename {near[0]!r} if that is it." if near else "Add it to the header row."
            problem = f"the column is missing (found: {', '.join(headers)[:200]})"
            faults.append(Fault(problem, remedy, cells.source, column=column.name))
    refuse(faults)
    rows = pd.DataFrame(kept, copy=False)
    filled = rows.notna().any(axis=1)
    reading = cells.reading + (f"; ignored columns: {', '.join(ignored)}" if ignored else "")
    return Table(cells.source, rows if filled.all() else rows[filled], reading)
