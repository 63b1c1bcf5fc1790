"""Keep the rows that `where` asks for, less those that the file shows are not to be picked."""

from dataclasses import replace

import pandas as pd

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.reader.columns.matching import Matches, file_headers, unread_positions
from pickwise.warehouse.reader.columns.names import AVAILABLE_QUANTITIES, OPEN_QUANTITIES
from pickwise.warehouse.reader.columns.preview import PREVIEWED_ROWS
from pickwise.warehouse.reader.rows.blocked import find_blocked_rows
from pickwise.warehouse.reader.rows.findings import Findings, count_rows
from pickwise.warehouse.reader.rows.groups import Groups, Scope, find_groups, find_order_headings
from pickwise.warehouse.reader.rows.piece_counts import Quantities, is_nonzero
from pickwise.warehouse.reader.rows.statuses import is_about_cancelling, keep_lines_to_pick
from pickwise.warehouse.reader.rows.where import evaluate_where
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.values.dates import time_column
from pickwise.warehouse.reader.values.text import tidy
from pickwise.warehouse.schema import ORDER_FIELDS, PAST_LINES, Kind
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain, plain_set

MOST_STATUSES = 30  # a column with more values than this is no status
TABLES_WITH_STATUSES = ("orders", *PAST_LINES, "stock", "locations")
NET_QUANTITY_HEADERS = plain_set(f"{OPEN_QUANTITIES} {AVAILABLE_QUANTITIES} available")


def choose_rows(
    table: Table, cells: Table, matches: Matches, name: str, rules: TableRules
) -> Table:
    """Choose among the rows of `table`, which has our columns. `cells` has all of the file's."""
    findings = Findings(table.source, name)
    file = _FileColumns(cells, table.rows, matches, findings)
    is_net = _quantity_is_net(file.headers, matches)

    rows = table.rows
    conditions, where_notices = evaluate_where(cells, file.with_inherited_cells, name, rules)
    if file.groups.named_once:
        conditions.append(~find_order_headings(rows, file.groups))
        rows = _fill_in_group_details(findings, rows, file.groups)
    for condition in conditions:
        rows = rows[condition.loc[rows.index]]
    if name == "orders":
        rows = _drop_lines_with_nothing_to_pick(findings, rows, quantity_is_open=is_net)

    if name in TABLES_WITH_STATUSES and len(rows):
        quantities = Quantities(
            cells=_column_or_blanks(rows, "quantity"),
            are_net=is_net,
            other_columns=lambda: map(file.as_typed, file.unread),
        )
        rows = _apply_statuses(findings, rows, file.possible_statuses(rules), quantities)
    refuse(findings.faults)
    return replace(table, rows=rows, is_net=is_net).noting(*where_notices, *findings.notices)


class _FileColumns:
    """Any of the file's columns as text, by position. Each is tidied only when it is asked for."""

    def __init__(
        self, cells: Table, rows: pd.DataFrame, matches: Matches, findings: Findings
    ) -> None:
        self.cells = cells.rows
        self.row_numbers = rows.index
        self.findings = findings
        self.headers = file_headers(cells)
        self.unread = unread_positions(cells, matches)
        unread_columns = ((self.headers[each], self.as_typed(each)) for each in self.unread)
        self.groups = find_groups(rows, findings.table, unread_columns)
        self._inherited: dict[int, pd.Series] = {}

    def as_typed(self, position: int) -> pd.Series:
        """The column, with its position as its name."""
        text = tidy(self.cells.iloc[:, position], Kind.TEXT)
        return text.loc[self.row_numbers].rename(position)

    def with_inherited_cells(self, position: int) -> pd.Series:
        """The column, where what is said once for a group stands on each of its rows."""
        if position not in self._inherited:
            header = self.headers[position]
            text = self.as_typed(position)
            scope = self.groups.scope(header, text)
            if scope is Scope.UNCLEAR:
                self.findings.perhaps_inherited[header] = self.groups.continues
            self._inherited[position] = text if scope is Scope.ROW else self.groups.fill_down(text)
        return self._inherited[position]

    def possible_statuses(self, rules: TableRules) -> dict[str, pd.Series]:
        """By header, the unread columns that may be a status, and that `where` does not settle."""
        settled = set(map(plain, rules.where))
        columns = {}
        for position in self.unread:
            header = self.headers[position]
            if plain(header) in settled:
                continue
            value_count = self.cells.iloc[:PREVIEWED_ROWS, position].astype("str").nunique()
            if value_count <= MOST_STATUSES or is_about_cancelling(header):
                columns[header] = self.with_inherited_cells(position)
        return columns


def _quantity_is_net(headers: list[str], matches: Matches) -> bool:
    """Whether the header of the quantity says that it is what is open or available."""
    if "quantity" not in matches:
        return False
    return plain(headers[matches["quantity"].positions[0]]) in NET_QUANTITY_HEADERS


def _fill_in_group_details(findings: Findings, rows: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """Give the rows that lack their group's name that name, and the group's other columns."""
    if findings.table == "orders":
        group = "order"
        key = "order_id"
        details = [*ORDER_FIELDS, *map(time_column, ORDER_FIELDS)]
    else:
        group = "article"
        key = "sku"
        details = ["unit"]
    findings.note(
        f"a line with no {key} is read as a line of the {group} above it "
        f"(row {groups.continues.idxmax()}; {groups.continues.sum():,} in all)."
    )
    filled = {name: groups.fill_down(rows[name]) for name in (key, *details) if name in rows}
    return rows.assign(**filled)


def _drop_lines_with_nothing_to_pick(
    findings: Findings, lines: pd.DataFrame, *, quantity_is_open: bool
) -> pd.DataFrame:
    """Drop the lines that are only a remark, and those of which nothing is open."""
    no_quantity = ~is_nonzero(lines["quantity"])
    no_goods = lines.filter(["sku", "location"]).isna().all(axis=1)
    dropped = no_quantity & no_goods
    if quantity_is_open:
        dropped |= no_quantity & lines["quantity"].notna()
    if dropped.any():
        findings.note(
            f"left out {count_rows(dropped)} with nothing to pick, such as row {dropped.idxmax()}."
        )
    return lines[~dropped]


def _apply_statuses(
    findings: Findings, rows: pd.DataFrame, statuses: dict[str, pd.Series], quantities: Quantities
) -> pd.DataFrame:
    """Drop the lines that are no picks, or mark the stock and the bins that are blocked."""
    statuses = {header: cells.loc[rows.index] for header, cells in statuses.items()}
    if findings.table in ("orders", *PAST_LINES):
        return keep_lines_to_pick(findings, rows, statuses, quantities)
    if findings.table == "locations" and not rows["location"].is_unique:
        return rows  # the file has a row for each line, so a status in it is not the bin's
    is_blocked = find_blocked_rows(findings, rows, statuses, quantities)
    if not is_blocked.any():
        return rows
    return rows.assign(pickable=_column_or_blanks(rows, "pickable").mask(is_blocked, "0"))


def _column_or_blanks(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows[name] if name in rows else pd.Series(None, rows.index, "str")
