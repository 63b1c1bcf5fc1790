"""From one file's cells to the columns and rows of a table. No cell is converted yet."""

from dataclasses import replace
from typing import NamedTuple

from pickwise.warehouse.reader.columns.extract import (
    describe_reading,
    extract_known_columns,
    extract_other_columns,
    hash_unread_cells,
)
from pickwise.warehouse.reader.columns.matching import Matches, match_columns
from pickwise.warehouse.reader.columns.missing import check_missing_columns
from pickwise.warehouse.reader.columns.sap import prefer_pick_confirmations
from pickwise.warehouse.reader.rows.choose import choose_rows
from pickwise.warehouse.reader.rows.strays import drop_stray_rows
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS, WITH_UNREAD
from pickwise.warehouse.table import DUPLICATE, Table


class Selection(NamedTuple):
    """What one file adds to a table, and where in the file each column was found."""

    table: Table
    matches: Matches


def select_table(cells: Table, name: str, rules: TableRules, *, as_text: bool) -> Selection:
    """Take the table `name` out of a file's cells.

    Cells keep the types that the file gave them. With `as_text` they do not, so that they can be
    joined with those of other files.
    """
    if name == "pick_log":
        cells = prefer_pick_confirmations(cells, rules)
    matching = match_columns(cells, name, rules)
    advice = check_missing_columns(cells, name, rules, matching)
    matches = matching.matches

    table = extract_known_columns(cells, name, matches, as_text=as_text)
    table = table.noting(*matching.notices, *advice)
    table = drop_stray_rows(table, cells, COLUMNS[name])
    table = choose_rows(table, cells, matches, name, rules)

    if name == "pick_log" and "timestamp" in matches:
        # A scan is a duplicate only if its unread cells are equal too. Until the values are
        # converted and can be compared, the column holds a hash of those cells.
        table = table.with_column(DUPLICATE, hash_unread_cells(cells, matches))
    if name in WITH_UNREAD:
        others = extract_other_columns(cells, name, matches)
        table = replace(table, unread=others.loc[table.rows.index])
    return Selection(replace(table, reading=describe_reading(cells, matches)), matches)
