"""Read a table's files as one table: known columns only, each of its own kind and unit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, collecting, refuse, some_of
from pickwise.warehouse.files import MOST_ROWS, check_limit
from pickwise.warehouse.reader.columns.matching import Match, Matches
from pickwise.warehouse.reader.faulty_orders import leave_out_faulty_orders, suggest_leaving_out
from pickwise.warehouse.reader.finding import find_skipped_files
from pickwise.warehouse.reader.formats.archive import File, files_in
from pickwise.warehouse.reader.formats.detect import read_cells
from pickwise.warehouse.reader.joining import join_tables
from pickwise.warehouse.reader.one_file import Selection, select_table
from pickwise.warehouse.reader.rules import ReadRules, TableRules
from pickwise.warehouse.reader.values.convert import convert_columns
from pickwise.warehouse.reader.values.dates import all_at_midnight, has_time_of_day, time_column
from pickwise.warehouse.reader.values.measures import convert_to_our_unit
from pickwise.warehouse.reader.values.points import split_points
from pickwise.warehouse.schema import COLUMNS, MAY_REPEAT, Column
from pickwise.warehouse.table import DUPLICATE, Table


class Memory:
    """Can spare the reading of those files of a table that are unchanged. This one keeps none."""

    def recall(self, file: File, read: Callable[[], Selection]) -> Selection:
        """What the file adds to the table, as `read` gives it."""
        return read()


FORGETFUL = Memory()


def read_table(
    paths: Sequence[Path],
    name: str,
    rules: ReadRules | None = None,
    leave_faulty: bool = False,
    memory: Memory = FORGETFUL,
) -> Table:
    """Read the table `name` from these files, or raise with every fault in them.

    Several files are converted together, so that a date in one can show the order of day and month
    in all. With `leave_faulty`, an order that has a faulty line goes to the table's `left_out`.
    """
    table_rules = (rules or ReadRules()).of(name)
    faults: list[Fault] = []
    selections = _read_files(paths, name, table_rules, memory, faults)
    if not selections:
        raise InputError(*faults)
    _refuse_unlike_files(selections, faults)

    table = _converted(selections, name, table_rules, leave_faulty, faults)
    if skipped := find_skipped_files(paths, name):
        table = table.noting(
            f"{paths[0].parent}: {some_of(skipped)} is not read, "
            "as the folder has files of other kinds."
        )
    return table


def table_of_cells(cells: Table, name: str, rules: ReadRules, leave_faulty: bool) -> Table:
    """As `read_table`, for cells that come from no file."""
    table_rules = rules.of(name)
    selection = select_table(cells, name, table_rules, as_text=False)
    return _converted([selection], name, table_rules, leave_faulty, faults=[])


def _converted(
    selections: list[Selection],
    name: str,
    rules: TableRules,
    leave_faulty: bool,
    faults: list[Fault],
) -> Table:
    cells = join_tables([selection.table for selection in selections])
    table = _read_values(cells, name, selections[0].matches, rules, faults)
    if name == "orders":
        if leave_faulty:
            table, faults = leave_out_faulty_orders(table, faults)
        faults = suggest_leaving_out(faults)
    refuse(faults)
    return replace(table, decimal=rules.decimal)


def _read_files(
    paths: Sequence[Path], name: str, rules: TableRules, memory: Memory, faults: list[Fault]
) -> list[Selection]:
    files: list[File] = []
    for path in paths:
        with collecting(faults):
            files += files_in(path, name)
    are_several = len(files) > 1

    def select(file: File) -> Selection:
        return select_table(read_cells(file, name, rules), name, rules, as_text=are_several)

    selections = []
    row_count = 0
    for file in files:
        with collecting(faults):
            read = partial(select, file)
            selection = memory.recall(file, read) if are_several else read()
            selections.append(selection)
            row_count += len(selection.table.rows)
            check_limit(row_count, MOST_ROWS, "rows", Path(file.name).parent)
    return selections


def _refuse_unlike_files(selections: list[Selection], earlier_faults: list[Fault]) -> None:
    def units_by_column(selection: Selection) -> dict[str, str | None]:
        return {column: match.unit for column, match in selection.matches.items()}

    first, *others = selections
    for other in others:
        if units_by_column(other) != units_by_column(first):
            problem = f"its columns or units are not those of {first.table.source}"
            remedy = "Export all the files in the same way."
            raise InputError(*earlier_faults, Fault(problem, remedy, other.table.source))


def _read_values(
    cells: Table, name: str, matches: Matches, rules: TableRules, faults: list[Fault]
) -> Table:
    """Convert the cells, and find the rows that repeat."""
    if "point" in cells.rows:
        cells = split_points(cells, faults)
        matches = matches | _matches_for_axes(matches["point"], rules)
    cells = _rename_timestamp_without_times(cells)
    columns = [
        column
        for column in COLUMNS[name]
        if column.name in cells.rows and (column.required or cells.has(column.name))
    ]
    table = convert_columns(cells, columns, rules, faults)
    table = _convert_measures(table, name, columns, matches, faults)

    if DUPLICATE in cells.rows and "timestamp" in table.rows:
        repeats = _repeated_picks(table.rows.assign(hash_of_unread=cells.rows[DUPLICATE]))
        if repeats.any():
            table = table.with_column(DUPLICATE, repeats)
    if name in MAY_REPEAT:
        repeats = table.rows.drop(columns="description", errors="ignore").duplicated()
        table = table.with_rows(table.rows[~repeats])
    faults += _repeated_key_faults(table, name, columns)
    return table


def _repeated_picks(rows: pd.DataFrame) -> pd.Series:
    """As `rows.duplicated()`, which takes seconds for a year's log.

    Rows that are alike have the same sum of their time and their bin's number, and few others do.
    """
    bin_numbers, _ = pd.factorize(rows["location"])
    sums = pd.DatetimeIndex(rows["timestamp"]).asi8 + bin_numbers
    in_order = np.sort(sums)
    repeated_sums = in_order[1:][in_order[1:] == in_order[:-1]]
    suspects = rows[pd.Index(sums).isin(repeated_sums)]
    return suspects.duplicated().reindex(rows.index, fill_value=False)


def _matches_for_axes(point: Match, rules: TableRules) -> Matches:
    """An x and a y that come from one cell have its unit, or else their own in the settings."""
    return {
        axis: Match(point.positions, unit=point.unit or rules.units.get(axis, "m").lower())
        for axis in ("x", "y")
    }


def _rename_timestamp_without_times(cells: Table) -> Table:
    """A `timestamp` that holds only dates is the column `date`."""
    if "timestamp" not in cells.rows or time_column("timestamp") in cells.rows:
        return cells
    stamps = cells.rows["timestamp"]
    if not all_at_midnight(stamps) and has_time_of_day(stamps):
        return cells
    return cells.with_rows(cells.rows.rename(columns={"timestamp": "date"})).noting(
        f"{cells.source}: timestamp holds dates with no time of day. If another column has the "
        "times, set input.tables.pick_log.columns.timestamp to [DATE, TIME]."
    )


def _convert_measures(
    table: Table, name: str, columns: list[Column], matches: Matches, faults: list[Fault]
) -> Table:
    """Bring the measures into our units, and drop the columns that named the file's own."""
    measures = {}
    for column in columns:
        if column.units:
            match = matches[column.name]
            measures[column.name] = convert_to_our_unit(
                table, column, faults, unit=match.unit, unit_in_header=match.unit_in_header
            )
    rows = table.rows.assign(**measures)
    unit_columns = [column.unit_column for column in COLUMNS[name] if column.unit_column in rows]
    return table.with_rows(rows.drop(columns=unit_columns))


def _repeated_key_faults(table: Table, name: str, columns: list[Column]) -> Iterator[Fault]:
    problem = "{} is listed twice"
    if name in MAY_REPEAT:
        problem += ", with other values"
    for column in columns:
        if column.unique:
            keys = table.rows[column.name]
            repeats = keys.duplicated() & keys.notna()
            yield from table.faults(repeats, column.name, problem, "Keep one row for each.")
