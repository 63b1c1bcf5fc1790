"""Drop the lines that are no picks: those that are cancelled, and the Place row of a Take."""

import re
from collections.abc import Mapping

import pandas as pd

from pickwise.warehouse.errors import some_of
from pickwise.warehouse.reader.columns.names import AMOUNT_WORDS, LINE_WORDS, ORDER_WORDS
from pickwise.warehouse.reader.rows.findings import (
    Findings,
    count_rows,
    no_rows,
    plain_cells,
    rows_saying_yes,
)
from pickwise.warehouse.reader.rows.piece_counts import Quantities
from pickwise.warehouse.reader.values.text import FLAGS
from pickwise.warehouse.words import plain, plain_set, plain_without

# The headers below may have these words too, as in "Line Status" and "Qty Cancelled".
QUALIFIERS = LINE_WORDS | ORDER_WORDS | AMOUNT_WORDS
STATUS_HEADERS = plain_set("""
    status state stage pick_status picking_status delivery_status fulfillment_status
    fulfilment_status task_status statut linestatus linestate orderstatus orderstate
    orderlinestatus documentstatus rowstatus
""")
CANCEL_FLAG_HEADERS = plain_set("""
    cancelled canceled cancel is_cancelled is_canceled cancel_flag cancelled_flag canceled_flag
    deleted is_deleted delete_flag deleted_flag deletion_flag deletion_indicator void voided
    storniert LOEKZ
""")
# These are filled in only for what is cancelled. A "cancel date" is not among them: it is the last
# day to ship.
CANCEL_DETAIL_HEADERS = plain_set("""
    cancelled_at canceled_at cancelled_on canceled_on cancelled_date canceled_date date_cancelled
    date_canceled cancel_reason cancellation_reason deleted_at reason_for_rejection ABGRU
""")
ACTION_HEADERS = plain_set("action_type action aktionsart")
CONFIRMED_HEADER = "pquit"  # SAP's mark on a transfer order's item that has been picked
ABOUT_MONEY = r"pay|credit|financ|invoic|bill"  # such a status does not say whether to pick

NO_DETAIL = r"none|[0\W]*|(?:1753|1899|1900|0001)-.*"  # what systems write for no reason or date
WAS_CANCELLED = plain_set(
    "cancelled canceled voided deleted storniert annulé annulée geannuleerd cancelado"
)
# Outside a status, "cancel" and "void" may be a policy.
CANCELLED_STATUSES = WAS_CANCELLED | {"cancel", "void"}
PERHAPS_CANCELLED = r"cancel|^canc?$|^cn[cx]?l|^cxl|storn|annul|reject|void|delet"

TAKE_ACTIONS = plain_set("take lagerentnahme entnahme prendre")
PLACE_ACTIONS = plain_set("place einlagerung placer")
PICK_ACTIONS = TAKE_ACTIONS | {"pick"}
PUT_ACTIONS = PLACE_ACTIONS | plain_set("put put_away drop")
FEWEST_PAIRED_ROWS = 4


def is_about_cancelling(header: str) -> bool:
    """Whether a column says that a line is cancelled, or when or why."""
    return plain_without(header, QUALIFIERS) in CANCEL_FLAG_HEADERS | CANCEL_DETAIL_HEADERS


def keep_lines_to_pick(
    findings: Findings, lines: pd.DataFrame, unread: Mapping[str, pd.Series], quantities: Quantities
) -> pd.DataFrame:
    """Drop what the unread columns plainly show to be no pick, and doubt what may be none."""
    for header, cells in unread.items():
        is_cancelled = _find_cancelled(findings, header, cells, quantities)
        _doubt_inherited_cancellation(findings, header, is_cancelled.loc[lines.index])
        lines = _drop(findings, lines, is_cancelled, header, "cancelled")
        reason = "the Place row of a line that has a Take row"
        lines = _drop(findings, lines, _find_place_rows(cells), header, reason)
    # Only now, so that a row which one column drops raises no doubt in another.
    for header, cells in unread.items():
        _raise_doubts(findings, header, cells.loc[lines.index], lines)
    return lines


def _drop(
    findings: Findings, lines: pd.DataFrame, marked: pd.Series, header: str, reason: str
) -> pd.DataFrame:
    marked = marked.loc[lines.index]
    if not marked.any():
        return lines
    findings.note(f"left out {count_rows(marked)} that {header!r} shows to be {reason}.")
    return lines[~marked]


def _find_cancelled(
    findings: Findings, header: str, cells: pd.Series, quantities: Quantities
) -> pd.Series:
    name = plain_without(header, QUALIFIERS)
    if name in CANCEL_FLAG_HEADERS:
        if quantities.is_count(header, cells):
            return quantities.used_up_by(findings, header, cells)
        return rows_saying_yes(findings, header, cells)
    if name in CANCEL_DETAIL_HEADERS:
        says_no = cells.str.fullmatch(NO_DETAIL, case=False) | (cells.str.lower().map(FLAGS) == 0)
        return cells.notna() & ~says_no
    if name in STATUS_HEADERS:
        return plain_cells(cells).isin(CANCELLED_STATUSES)
    return no_rows(cells)


def _find_place_rows(cells: pd.Series) -> pd.Series:
    """Some systems give each line a row for where it is taken, and one for where it is put down."""
    actions = plain_cells(cells)
    is_take = actions.isin(TAKE_ACTIONS)
    is_place = actions.isin(PLACE_ACTIONS)
    if is_take.any() and (is_take | is_place | cells.isna()).all():
        return is_place
    return no_rows(cells)


def _doubt_inherited_cancellation(findings: Findings, header: str, is_cancelled: pd.Series) -> None:
    if header not in findings.perhaps_inherited:
        return
    only_by_first_line = is_cancelled & findings.perhaps_inherited[header].loc[is_cancelled.index]
    if only_by_first_line.any():
        problem = (
            "the first line of this row's order is cancelled, "
            "and we cannot tell whether this line is too"
        )
        remedy = (
            f"Change the header to 'Order {header}' if it cancels the whole order, "
            f"or else to 'Line {header}'."
        )
        findings.add_fault(header, only_by_first_line, problem, remedy)


def _raise_doubts(findings: Findings, header: str, cells: pd.Series, lines: pd.DataFrame) -> None:
    name = plain(header)
    is_status = plain_without(header, QUALIFIERS) in STATUS_HEADERS or "status" in name
    if is_status or plain_cells(cells).isin(WAS_CANCELLED).any():
        _doubt_statuses(findings, header, cells)
    elif name == CONFIRMED_HEADER and findings.table == "orders" and cells.notna().any():
        finding = "shows lines that are confirmed already, and they are planned again"
        findings.advise(header, finding, to_read=["null"])
    else:
        _doubt_actions(findings, header, cells, lines)


def _doubt_statuses(findings: Findings, header: str, cells: pd.Series) -> None:
    is_suspect = plain_cells(cells).str.contains(PERHAPS_CANCELLED, na=False)
    others = list(cells[~is_suspect].fillna("null").unique())
    if is_suspect.any() and not re.search(ABOUT_MONEY, plain(header)):
        problem = f"has {some_of(cells[is_suspect].unique())}, which may mean cancelled"
        findings.doubt(header, is_suspect, problem, to_read=others)
    elif is_suspect.any() or (len(others) > 1 and "status" in plain(header)):
        values = some_of(cells.fillna("null").unique())
        finding = f"has the values {values}, and all those rows are read"
        findings.advise(header, finding, to_read=others)


def _doubt_actions(findings: Findings, header: str, cells: pd.Series, lines: pd.DataFrame) -> None:
    actions = plain_cells(cells)
    is_pick = actions.isin(PICK_ACTIONS)
    is_put = actions.isin(PUT_ACTIONS)
    if is_put.any() and (is_pick.any() or plain(header) in ACTION_HEADERS):
        problem = f"has {some_of(cells[is_put].unique())}, which is no pick"
        findings.doubt(header, is_put, problem, to_read=list(cells[is_pick].unique()))
    elif _lists_each_line_twice(cells, actions, lines):
        first, second = cells.unique()
        problem = (
            f"has each line once as {first} and once as {second}; "
            "unless both are picks, it would be picked twice"
        )
        findings.doubt(header, cells == second, problem, to_read=[first])


def _lists_each_line_twice(cells: pd.Series, actions: pd.Series, lines: pd.DataFrame) -> bool:
    """Whether the column has two words, and the rows under each are the same lines."""
    if len(cells) < FEWEST_PAIRED_ROWS or cells.isna().any():
        return False
    if cells.nunique() != 2 or not actions.str.isalpha().all():
        return False
    lines = lines.reindex(columns=["order_id", "sku", "quantity"]).astype("str").fillna("")
    first, second = (lines[cells == word].value_counts().sort_index() for word in cells.unique())
    return bool(first.equals(second))
