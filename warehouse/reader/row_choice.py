"""Which rows of a file count: those that `where` asks for, less those that the file shows are not to be picked."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import pandas as pd

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.reader import continued
from pickwise.warehouse.reader.blocked import blocked_rows
from pickwise.warehouse.reader.cells import tidy
from pickwise.warehouse.reader.headers import Match, headers_of, unread_places
from pickwise.warehouse.reader.likeness import SAMPLED
from pickwise.warehouse.reader.names import OPEN_QUANTITIES, plain, plain_set
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.screening import Screening, count_of
from pickwise.warehouse.reader.statuses import CANCEL_DETAILS, lines_to_pick
from pickwise.warehouse.reader.where import wanted_rows
from pickwise.warehouse.schema import ORDER_FIELDS, Kind
from pickwise.warehouse.table import Table

MOST_STATUSES = 30  # a column with more values than this is no status
SCREENED = ("orders", "pick_log", "stock", "locations")

TextAt = Callable[[int], pd.Series]  # a column of the file, by its place


def chosen_rows(table: Table, cells: Table, matches: dict[str, Match], name: str, rules: TableRules) -> Table:
    """`table` has the columns that are read, and `cells` all the columns of the file."""
    rows, screening = table.rows, Screening(table.source, name)
    unread = unread_places(cells, matches)

    def as_typed(place: int) -> pd.Series:
        return tidy(cells.rows.iloc[:, place], Kind.TEXT).loc[table.rows.index]

    unnamed = continues = continued.unnamed_rows(rows, name)
    if name == "orders" and not unnamed.any():
        continues = continued.later_lines(rows, map(as_typed, unread))

    @cache
    def text_at(place: int) -> pd.Series:
        return continued.filled_down(as_typed(place), continues)

    conditions, notices = wanted_rows(cells, text_at, name, rules)
    if unnamed.any():
        conditions.append(~continued.headings(rows, unnamed))
        rows = _with_names_filled_in(screening, rows, unnamed)
    for condition in conditions:
        rows = rows[condition.loc[rows.index]]
    if name == "orders":
        quantity_header = headers_of(cells)[matches["quantity"].places[0]]
        rows = _asking_for_goods(screening, rows, quantity_header)
    if name in SCREENED and len(rows):
        rows = _screened(screening, rows, _telling_columns(cells, unread, text_at, rules))
    refuse(screening.faults)
    return replace(table, rows=rows).noting(*notices, *screening.notices)


def _with_names_filled_in(screening: Screening, rows: pd.DataFrame, unnamed: pd.Series) -> pd.DataFrame:
    key = continued.GROUPED_BY[screening.table]
    group = "order" if key == "order_id" else "article"
    screening.note(
        f"a line with no {key} is read as a line of the {group} above it "
        f"(row {unnamed.idxmax()}; {unnamed.sum():,} in all)."
    )
    of_group = [column for column in rows if column.removesuffix(" time") in (key, *ORDER_FIELDS)]
    return rows.assign(**{column: continued.filled_down(rows[column], unnamed) for column in of_group})


def _asking_for_goods(screening: Screening, lines: pd.DataFrame, quantity_header: str) -> pd.DataFrame:
    """Less the lines that are only a remark, and those of which nothing is open."""
    no_quantity = ~continued.is_nonzero(lines["quantity"])
    idle = no_quantity & lines.filter(["sku", "location"]).isna().all(axis=1)
    if plain(quantity_header) in plain_set(OPEN_QUANTITIES):
        idle |= no_quantity & lines["quantity"].notna()
    if idle.any():
        screening.note(f"left out {count_of(idle)} with nothing to pick, such as row {idle.idxmax()}.")
    return lines[~idle]


def _telling_columns(cells: Table, unread: list[int], text_at: TextAt, rules: TableRules) -> dict[str, pd.Series]:
    """The unread columns that may be a status, and that `where` does not settle."""
    headers, settled = headers_of(cells), set(map(plain, rules.where))
    columns = {}
    for place in unread:
        name = plain(headers[place])
        has_few_values = cells.rows.iloc[:SAMPLED, place].astype("str").nunique() <= MOST_STATUSES
        if name not in settled and (has_few_values or name in CANCEL_DETAILS):
            columns[headers[place]] = text_at(place)
    return columns


def _screened(screening: Screening, rows: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    columns = {header: cells.loc[rows.index] for header, cells in columns.items()}
    if screening.table in ("orders", "pick_log"):
        return lines_to_pick(screening, rows, columns)
    if screening.table == "locations" and not rows["location"].is_unique:
        return rows  # the file has a row for each line, so a status in it is not the bin's
    blocked = blocked_rows(screening, rows, columns)
    if not blocked.any():
        return rows
    return rows.assign(pickable=rows.get("pickable", pd.Series(None, rows.index, "str")).mask(blocked, "0"))
