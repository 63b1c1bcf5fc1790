"""Read a table's files as one table: known columns only, each of its own kind and unit."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.warehouse.checks.faulty_orders import with_way_out, without_faulty_orders
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse, some_of
from pickwise.warehouse.files import MOST_ROWS, within
from pickwise.warehouse.reader.cells import converted
from pickwise.warehouse.reader.finding import passed_over
from pickwise.warehouse.reader.formats.archive import File, files_in
from pickwise.warehouse.reader.formats.detect import read_cells
from pickwise.warehouse.reader.headers import Match
from pickwise.warehouse.reader.measures import in_our_unit
from pickwise.warehouse.reader.points import x_and_y
from pickwise.warehouse.reader.rules import ReadRules, TableRules
from pickwise.warehouse.reader.selection import selected
from pickwise.warehouse.reader.times import all_at_midnight, has_time_of_day
from pickwise.warehouse.schema import COLUMNS, MAY_REPEAT
from pickwise.warehouse.table import DUPLICATE, Table

MOST_NOTES = 5  # from the files of one table


def read_table(
    paths: Sequence[Path], name: str, rules: ReadRules | None = None, leave_faulty: bool = False
) -> Table:
    """Several files are converted together, so that a date in one of them can show the order of all.

    With `leave_faulty`, an order that has a faulty line goes to the table's `left_out`, and is no fault.
    """
    own, faults = (rules or ReadRules()).of(name), list[Fault]()
    files: list[File] = []
    for path in paths:
        with collecting(faults):
            files += files_in(path, name)
    read = []
    for file in files:
        with collecting(faults):
            read.append(selected(read_cells(file, name, own), name, own, as_text=len(files) > 1))
            within(
                sum(len(table.rows) for table, _ in read), MOST_ROWS, "rows", Path(file.name).parent
            )
    if not read:
        raise InputError(*faults)
    first, matches = read[0]
    for other, found in read:
        if {key: each.unit for key, each in found.items()} != {
            key: each.unit for key, each in matches.items()
        }:
            problem = f"its columns or units are not those of {first.source}"
            raise InputError(
                *faults, Fault(problem, "Export all the files in the same way.", other.source)
            )
    table = _values(_joined([table for table, _ in read]), name, matches, own, faults)
    if leave_faulty and name == "orders":
        table, faults = without_faulty_orders(table, faults)
    refuse(with_way_out(faults) if name == "orders" else faults)
    if others := passed_over(paths, name):
        table = table.noting(
            f"{paths[0].parent}: {some_of(others)} is not read, as the folder has files of other kinds."
        )
    return replace(table, decimal=own.decimal)


def _values(
    cells: Table, name: str, matches: dict[str, Match], rules: TableRules, faults: list[Fault]
) -> Table:
    rows = cells.rows
    if "point" in rows:
        rows = rows.drop(columns="point").assign(**x_and_y(cells, faults))
        for axis in ("x", "y"):
            unit = matches["point"].unit or rules.units.get(axis, "m").lower()
            matches = matches | {axis: Match(matches["point"].places, unit)}
    in_one_column = "timestamp" in rows and "timestamp time" not in rows
    if in_one_column and (
        all_at_midnight(rows["timestamp"]) or not has_time_of_day(rows["timestamp"])
    ):
        rows = rows.rename(columns={"timestamp": "date"})
        cells = cells.noting(
            f"{cells.source}: timestamp holds dates with no time of day. If another column has the times, "
            "set input.tables.pick_log.columns.timestamp to [DATE, TIME]."
        )
    cells = replace(cells, rows=rows)
    columns = [
        each
        for each in COLUMNS[name]
        if each.name in rows and (each.required or cells.has(each.name))
    ]
    table = converted(cells, columns, rules, faults)
    measures = [column for column in columns if column.units]
    rows = table.rows.assign(
        **{each.name: in_our_unit(table, each, matches[each.name], faults) for each in measures}
    )
    rows = rows.drop(
        columns=[each.unit_column for each in COLUMNS[name] if each.unit_column in rows]
    )
    if DUPLICATE in cells.rows and "timestamp" in rows:
        twice = rows.assign(others=cells.rows[DUPLICATE]).duplicated()
        rows = rows.assign(**{DUPLICATE: twice}) if twice.any() else rows
    if name in MAY_REPEAT:
        rows = rows[~rows.drop(columns="description", errors="ignore").duplicated()]
    table = replace(table, rows=rows)
    for key in (column.name for column in columns if column.unique):
        twice = table.rows[key].duplicated() & table.rows[key].notna()
        problem = (
            "{} is listed twice, with other values" if name in MAY_REPEAT else "{} is listed twice"
        )
        faults += table.faults(twice, key, problem, "Keep one row for each.")
    return table


def _joined(tables: Sequence[Table]) -> Table:
    """Rows are numbered on from one file to the next."""
    if len(tables) == 1:
        return tables[0]
    offsets = np.cumsum(
        [0, *(table.rows.index.max() if len(table.rows) else 0 for table in tables[:-1])]
    ).tolist()

    def in_one(frames: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(
            [frame.set_axis(frame.index + at) for frame, at in zip(frames, offsets, strict=True)]
        )

    rows = in_one([table.rows for table in tables])
    unread = [table.unread for table in tables if table.unread is not None]
    notices = [notice for table in tables for notice in table.notices]
    if len(notices) > MOST_NOTES:
        notices[MOST_NOTES:] = [f"There are {len(notices) - MOST_NOTES:,} more notes like these."]
    return Table(
        source=str(Path(tables[0].source).parent),
        rows=rows,
        reading=f"{len(tables):,} files; the first is {tables[0].reading}",
        notices=tuple(notices),
        parts=tuple((table.source, at) for table, at in zip(tables, offsets, strict=True)),
        numbered={
            name: frozenset().union(*(each.numbered.get(name, ()) for each in tables))
            for name in rows
        },
        unread=in_one(unread) if unread else None,
        is_net=tables[0].is_net,
    )
