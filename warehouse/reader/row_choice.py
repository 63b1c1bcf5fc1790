"""Which rows of a file count: those that `where` asks for, less those that the file shows are not to be picked."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import pandas as pd

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.reader import continued
from pickwise.warehouse.reader.blocked import blocked_rows
from pickwise.warehouse.reader.cells import tidy
from pickwise.warehouse.reader.continued import Groups, Scope
from pickwise.warehouse.reader.counts import Quantities
from pickwise.warehouse.reader.headers import Match, headers_of, unread_places
from pickwise.warehouse.reader.likeness import SAMPLED
from pickwise.warehouse.reader.names import AVAILABLE_QUANTITIES, OPEN_QUANTITIES, plain, plain_set
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.screening import Screening, count_of
from pickwise.warehouse.reader.statuses import is_about_cancelling, lines_to_pick
from pickwise.warehouse.reader.where import wanted_rows
from pickwise.warehouse.schema import ORDER_FIELDS, Kind
from pickwise.warehouse.table import Table

MOST_STATUSES = 30  # a column with more values than this is no status
SCREENED = ("orders", "pick_log", "stock", "locations")
NET_QUANTITIES = plain_set(f"{OPEN_QUANTITIES} {AVAILABLE_QUANTITIES} available")

TextAt = Callable[[int], pd.Series]  # a column of the file, by its place


def chosen_rows(
    table: Table, cells: Table, matches: dict[str, Match], name: str, rules: TableRules
) -> Table:
    """`table` has the columns that are read, and `cells` all the columns of the file."""
    rows, screening = table.rows, Screening(table.source, name)
    headers, unread = headers_of(cells), unread_places(cells, matches)
    quantity_header = plain(headers[matches["quantity"].places[0]]) if "quantity" in matches else ""
    is_net = quantity_header in NET_QUANTITIES

    def as_typed(place: int) -> pd.Series:
        return tidy(cells.rows.iloc[:, place], Kind.TEXT).loc[table.rows.index].rename(place)

    groups = continued.groups_in(
        rows, name, ((headers[place], as_typed(place)) for place in unread)
    )

    @cache
    def text_at(place: int) -> pd.Series:
        typed = as_typed(place)
        scope = groups.scope_of(headers[place], typed)
        if scope is Scope.UNCLEAR:
            screening.perhaps_inherited[headers[place]] = groups.continues
        return typed if scope is Scope.ROW else groups.filled_down(typed)

    conditions, notices = wanted_rows(cells, text_at, name, rules)
    if groups.named_once:
        conditions.append(~continued.headings(rows, groups.continues))
        rows = _with_names_filled_in(screening, rows, groups)
    for condition in conditions:
        rows = rows[condition.loc[rows.index]]
    if name == "orders":
        rows = _asking_for_goods(screening, rows, is_net)
    if name in SCREENED and len(rows):
        quantities = Quantities(
            cells=rows.get("quantity", pd.Series(None, rows.index, "str")),
            are_net=is_net,
            other_columns=lambda: map(as_typed, unread),
        )
        rows = _screened(
            screening, rows, _telling_columns(cells, unread, text_at, rules), quantities
        )
    refuse(screening.faults)
    return replace(table, rows=rows, is_net=is_net).noting(*notices, *screening.notices)


def _with_names_filled_in(screening: Screening, rows: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    key = continued.GROUPED_BY[screening.table]
    group, details = ("order", ORDER_FIELDS) if key == "order_id" else ("article", ("unit",))
    screening.note(
        f"a line with no {key} is read as a line of the {group} above it "
        f"(row {groups.continues.idxmax()}; {groups.continues.sum():,} in all)."
    )
    of_group = [column for column in rows if column.removesuffix(" time") in (key, *details)]
    return rows.assign(**{column: groups.filled_down(rows[column]) for column in of_group})


def _asking_for_goods(
    screening: Screening, lines: pd.DataFrame, quantity_is_open: bool
) -> pd.DataFrame:
    """Less the lines that are only a remark, and those of which nothing is open."""
    no_quantity = ~continued.is_nonzero(lines["quantity"])
    idle = no_quantity & lines.filter(["sku", "location"]).isna().all(axis=1)
    if quantity_is_open:
        idle |= no_quantity & lines["quantity"].notna()
    if idle.any():
        screening.note(
            f"left out {count_of(idle)} with nothing to pick, such as row {idle.idxmax()}."
        )
    return lines[~idle]


def _telling_columns(
    cells: Table, unread: list[int], text_at: TextAt, rules: TableRules
) -> dict[str, pd.Series]:
    """The unread columns that may be a status, and that `where` does not settle."""
    headers, settled = headers_of(cells), set(map(plain, rules.where))
    columns = {}
    for place in unread:
        name = plain(headers[place])
        has_few_values = cells.rows.iloc[:SAMPLED, place].astype("str").nunique() <= MOST_STATUSES
        if name not in settled and (has_few_values or is_about_cancelling(headers[place])):
            columns[headers[place]] = text_at(place)
    return columns


def _screened(
    screening: Screening, rows: pd.DataFrame, columns: dict[str, pd.Series], quantities: Quantities
) -> pd.DataFrame:
    columns = {header: cells.loc[rows.index] for header, cells in columns.items()}
    if screening.table in ("orders", "pick_log"):
        return lines_to_pick(screening, rows, columns, quantities)
    if screening.table == "locations" and not rows["location"].is_unique:
        return rows  # the file has a row for each line, so a status in it is not the bin's
    blocked = blocked_rows(screening, rows, columns, quantities)
    if not blocked.any():
        return rows
    return rows.assign(
        pickable=rows.get("pickable", pd.Series(None, rows.index, "str")).mask(blocked, "0")
    )
