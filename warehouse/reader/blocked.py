"""Rows of stock, and bins, that must not be picked from."""

from collections.abc import Mapping

import pandas as pd

from pickwise.warehouse.errors import some_of
from pickwise.warehouse.reader.cells import FLAGS
from pickwise.warehouse.reader.continued import is_nonzero
from pickwise.warehouse.reader.counts import Quantities
from pickwise.warehouse.reader.names import header_words, plain, plain_set
from pickwise.warehouse.reader.screening import Screening, count_of, words_in

BLOCK_HEADERS = plain_set(
    "block_movement block_code block_reason removal_block stock_removal_block SKZUA SKZSA expired is_expired"
)
# in a header
BLOCK_WORDS = plain_set("blocked hold onhold locked quarantine quarantined damaged gesperrt")
# beside one of those: the cell names a block, and is empty for none
CODE_WORDS = {"code", "reason"}
# and these: it stops no pick
OTHER_BLOCK_WORDS = {"putaway", "put", "inbound", "receiving", "receipt", "value"}
# SAP leaves it empty for stock that is free to use
CATEGORY_HEADERS = plain_set("BESTQ stock_category")
# A file may list several warehouses, or one warehouse on several days.
SCOPE_HEADERS = plain_set(
    "warehouse warehouse_code warehouse_id whs plant site facility location_code WERKS LGNUM "
    "snapshot snapshot_date as_of as_of_date stock_date report_date"
)
FREE = plain_set(
    "available ok good new active released free unrestricted unrestricted_use pickable in_stock on_hand sellable "
    "normal low_stock frei"
)
BLOCKED = plain_set(
    "blocked blocked_stock hold on_hold held locked quarantine quarantined damaged defective expired qc qa qc_hold "
    "rejected quality_inspection inspection restricted unavailable not_available unsellable gesperrt"
)
# What a column of blocks may say. One on goods coming in leaves them free to go out.
BLOCKS = (
    dict.fromkeys([*BLOCKED, "outbound", "all"], 1.0)
    | dict.fromkeys([*FREE, "inbound", "none"], 0.0)
    | FLAGS
)


def blocked_rows(
    screening: Screening,
    rows: pd.DataFrame,
    unread: Mapping[str, pd.Series],
    quantities: Quantities,
) -> pd.Series:
    """What is said of a row with no stock does not matter."""
    blocked = pd.Series(False, rows.index)
    matters = (
        is_nonzero(rows["quantity"]) if screening.table == "stock" else pd.Series(True, rows.index)
    )
    for header, cells in unread.items():
        if plain(header) in SCOPE_HEADERS:
            _doubt_shared_bins(screening, header, cells, rows["location"])
        elif (marked := _marked(screening, header, cells[matters], quantities)).any():
            screening.note(f"{header!r} shows {count_of(marked)} of {screening.table} as blocked.")
            blocked |= marked.reindex(rows.index, fill_value=False)
    return blocked


def _marked(
    screening: Screening, header: str, cells: pd.Series, quantities: Quantities
) -> pd.Series:
    name, in_header = plain(header), header_words(header)
    if name in CATEGORY_HEADERS:
        return cells.notna()
    if name in BLOCK_HEADERS or in_header & BLOCK_WORDS:
        return _blocks(screening, header, cells, quantities)
    words = words_in(cells)
    marked, unknown = words.isin(BLOCKED), cells.notna() & ~words.isin(FREE | BLOCKED)
    is_status = "status" in name or name == "state"
    if unknown.any() and (marked.any() or (is_status and cells.nunique(dropna=False) > 1)):
        problem = f"has the values {some_of(cells.dropna().unique())}, and we cannot tell which may be picked"
        screening.doubt(header, unknown, problem, list(cells[words.isin(FREE)].unique()))
    elif unknown.any() and is_status and screening.table == "stock":
        screening.note(f"{header!r} is {cells.iloc[0]} in every row, and all that stock is used.")
    return marked


def _blocks(
    screening: Screening, header: str, cells: pd.Series, quantities: Quantities
) -> pd.Series:
    """A column of blocks gives a code, a count of pieces, or yes and no."""
    in_header = header_words(header)
    if in_header & OTHER_BLOCK_WORDS:
        return pd.Series(False, cells.index)
    if in_header & CODE_WORDS:
        codes = words_in(cells)
        return is_nonzero(codes) & (codes.map(BLOCKS) != 0)
    may_count = screening.table == "stock" and plain(header) not in BLOCK_HEADERS
    if may_count and quantities.is_count(header, cells):
        return quantities.used_up_by(screening, header, cells)
    return screening.flagged(header, cells, BLOCKS)


def _doubt_shared_bins(
    screening: Screening, header: str, scopes: pd.Series, bins: pd.Series
) -> None:
    """A bin that stands under two warehouses or two days would have the stock of both."""
    if (shared := scopes.groupby(bins).transform("nunique") > 1).any():
        problem = f"has the same bins under {some_of(scopes[shared].dropna().unique())}"
        screening.doubt(header, shared, problem, [scopes[shared].dropna().iloc[0]])
    elif screening.table == "stock" and scopes.nunique() > 1:
        screening.advise(
            header,
            f"has {some_of(scopes.dropna().unique())}, and all are used",
            [scopes.dropna().iloc[0]],
        )
