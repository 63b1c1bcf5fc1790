"""Rows of orders or of a log that are no picks: cancelled lines, and the Place row of a Take."""

import re
from collections.abc import Mapping

import pandas as pd

from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.reader.cells import FLAGS
from pickwise.warehouse.reader.counts import Quantities
from pickwise.warehouse.reader.names import (
    AMOUNT_WORDS,
    LINE_WORDS,
    ORDER_WORDS,
    plain,
    plain_set,
    plain_without,
)
from pickwise.warehouse.reader.screening import Screening, count_of, words_in

TAKE, PLACE = (
    plain_set("take lagerentnahme entnahme prendre"),
    plain_set("place einlagerung placer"),
)
ACTION_HEADERS = plain_set("action_type action aktionsart")
MOVES_AWAY = PLACE | plain_set("put put_away drop")
# The headers of statuses and of cancellations may have these words too, as in "Line Status" and "Qty Cancelled".
QUALIFIERS = LINE_WORDS | ORDER_WORDS | AMOUNT_WORDS
STATUS_HEADERS = plain_set(
    "status state stage pick_status picking_status delivery_status fulfillment_status fulfilment_status task_status "
    "statut linestatus linestate orderstatus orderstate orderlinestatus documentstatus rowstatus"
)
# in the header of a status that does not say whether to pick
ABOUT_MONEY = r"pay|credit|financ|invoic|bill"
CANCEL_FLAGS = plain_set(
    "cancelled canceled cancel is_cancelled is_canceled cancel_flag cancelled_flag canceled_flag deleted is_deleted "
    "delete_flag deleted_flag deletion_flag deletion_indicator void voided storniert LOEKZ"
)
# Filled in only for what is cancelled. A "cancel date" is not among them: it is the last day to ship.
CANCEL_DETAILS = plain_set(
    "cancelled_at canceled_at cancelled_on canceled_on cancelled_date canceled_date date_cancelled date_canceled "
    "cancel_reason cancellation_reason deleted_at reason_for_rejection ABGRU"
)
# what systems write for no reason, and for no date
NO_DETAIL = r"none|[0\W]*|(?:1753|1899|1900|0001)-.*"
WAS_CANCELLED = plain_set(
    "cancelled canceled voided deleted storniert annulé annulée geannuleerd cancelado"
)
# in a status; in other columns these two may be a policy
CANCELLED = WAS_CANCELLED | {"cancel", "void"}
PERHAPS_CANCELLED = r"cancel|^canc?$|^cn[cx]?l|^cxl|storn|annul|reject|void|delet"
CONFIRMED_HEADER = "pquit"  # SAP's mark on a transfer order's item that has been picked


def is_about_cancelling(header: str) -> bool:
    return plain_without(header, QUALIFIERS) in CANCEL_FLAGS | CANCEL_DETAILS


def lines_to_pick(
    screening: Screening,
    lines: pd.DataFrame,
    unread: Mapping[str, pd.Series],
    quantities: Quantities,
) -> pd.DataFrame:
    """What is plainly no pick goes first, so that it raises no doubt in another column."""
    for header, cells in unread.items():
        cancelled = _cancelled(screening, header, cells, quantities)
        _doubt_scope(screening, header, cancelled.loc[lines.index])
        for reason, rows in (
            ("cancelled", cancelled),
            ("the Place row of a line that has a Take row", _placed(cells)),
        ):
            if (dropped := rows.loc[lines.index]).any():
                screening.note(
                    f"left out {count_of(dropped)} that {header!r} shows to be {reason}."
                )
                lines = lines[~dropped]
    for header, cells in unread.items():
        name, left = plain(header), cells.loc[lines.index]
        is_status = plain_without(header, QUALIFIERS) in STATUS_HEADERS or "status" in name
        if is_status or words_in(left).isin(WAS_CANCELLED).any():
            _doubt_statuses(screening, header, left)
        elif name == CONFIRMED_HEADER and screening.table == "orders" and left.notna().any():
            screening.advise(
                header,
                "shows lines that are confirmed already, and they are planned again",
                ["null"],
            )
        else:
            _doubt_actions(screening, header, left, lines)
    return lines


def _cancelled(
    screening: Screening, header: str, cells: pd.Series, quantities: Quantities
) -> pd.Series:
    name = plain_without(header, QUALIFIERS)
    if name in CANCEL_FLAGS and quantities.is_count(header, cells):
        return quantities.used_up_by(screening, header, cells)
    if name in CANCEL_FLAGS:
        return screening.flagged(header, cells)
    if name in CANCEL_DETAILS:
        says_no = cells.str.fullmatch(NO_DETAIL, case=False) | (cells.str.lower().map(FLAGS) == 0)
        return cells.notna() & ~says_no
    if name in STATUS_HEADERS:
        return words_in(cells).isin(CANCELLED)
    return pd.Series(False, cells.index)


def _doubt_scope(screening: Screening, header: str, cancelled: pd.Series) -> None:
    if header not in screening.perhaps_inherited:
        return
    with_first_line = cancelled & screening.perhaps_inherited[header].loc[cancelled.index]
    if with_first_line.any():
        problem = "the first line of this row's order is cancelled, and we cannot tell whether this line is too"
        remedy = f"Change the header to 'Order {header}' if it cancels the whole order, or else to 'Line {header}'."
        screening.faults.append(
            Fault(problem, remedy, screening.source, int(with_first_line.idxmax()), header)
        )


def _placed(cells: pd.Series) -> pd.Series:
    """Some systems give each line a row for where it is taken, and another for where it is put down."""
    words = words_in(cells)
    takes, places = words.isin(TAKE), words.isin(PLACE)
    if takes.any() and (takes | places | cells.isna()).all():
        return places
    return pd.Series(False, cells.index)


def _doubt_statuses(screening: Screening, header: str, cells: pd.Series) -> None:
    perhaps = words_in(cells).str.contains(PERHAPS_CANCELLED, na=False)
    others = list(cells[~perhaps].fillna("null").unique())
    if perhaps.any() and not re.search(ABOUT_MONEY, plain(header)):
        screening.doubt(
            header,
            perhaps,
            f"has {some_of(cells[perhaps].unique())}, which may mean cancelled",
            others,
        )
    elif perhaps.any() or (len(others) > 1 and "status" in plain(header)):
        values = some_of(cells.fillna("null").unique())
        screening.advise(header, f"has the values {values}, and all those rows are read", others)


def _doubt_actions(
    screening: Screening, header: str, cells: pd.Series, lines: pd.DataFrame
) -> None:
    words = words_in(cells)
    picks, moves_away = words.isin(TAKE | {"pick"}), words.isin(MOVES_AWAY)
    if moves_away.any() and (picks.any() or plain(header) in ACTION_HEADERS):
        problem = f"has {some_of(cells[moves_away].unique())}, which is no pick"
        screening.doubt(header, moves_away, problem, list(cells[picks].unique()))
    elif _pairs_lines(cells, words, lines):
        first, second = cells.unique()
        problem = f"has each line once as {first} and once as {second}; unless both are picks, it would be picked twice"
        screening.doubt(header, cells == second, problem, [first])


def _pairs_lines(cells: pd.Series, words: pd.Series, lines: pd.DataFrame) -> bool:
    """Whether the column has two words, and the rows under each are the same lines."""
    if (
        len(cells) < 4
        or cells.isna().any()
        or cells.nunique() != 2
        or not words.str.isalpha().all()
    ):
        return False
    lines = lines.reindex(columns=["order_id", "sku", "quantity"]).astype("str").fillna("")
    first, second = (lines[cells == word].value_counts().sort_index() for word in cells.unique())
    return bool(first.equals(second))
