"""Find the rows of stock, and the bins, that must not be picked from."""

from collections.abc import Mapping

import pandas as pd

from pickwise.warehouse.errors import some_of
from pickwise.warehouse.reader.rows.findings import (
    Findings,
    count_rows,
    no_rows,
    plain_cells,
    rows_saying_yes,
)
from pickwise.warehouse.reader.rows.piece_counts import Quantities, is_nonzero
from pickwise.warehouse.reader.values.text import FLAGS
from pickwise.warehouse.words import header_words, plain, plain_set

# A column is one of blocks if it has one of these headers, or one of these words in its header.
BLOCK_HEADERS = plain_set("""
    block_movement block_code block_reason removal_block stock_removal_block SKZUA SKZSA
    expired is_expired
""")
BLOCK_WORDS = plain_set("blocked hold onhold locked quarantine quarantined damaged gesperrt")
# With one of these words as well, a cell names a block, and is empty for none.
CODE_WORDS = {"code", "reason"}
# With one of these, the block stops no pick.
HARMLESS_BLOCK_WORDS = {"putaway", "put", "inbound", "receiving", "receipt", "value"}
# SAP leaves this column empty for stock that is free to use.
CATEGORY_HEADERS = plain_set("BESTQ stock_category")
# A file may list several warehouses, or one warehouse on several days.
SITE_OR_DAY_HEADERS = plain_set("""
    warehouse warehouse_code warehouse_id whs plant site facility location_code WERKS LGNUM
    snapshot snapshot_date as_of as_of_date stock_date report_date
""")

FREE_STATUSES = plain_set("""
    available ok good new active released free unrestricted unrestricted_use pickable in_stock
    on_hand sellable normal low_stock frei
""")
BLOCKED_STATUSES = plain_set("""
    blocked blocked_stock hold on_hold held locked quarantine quarantined damaged defective expired
    qc qa qc_hold rejected quality_inspection inspection restricted unavailable not_available
    unsellable gesperrt
""")
# What a column of blocks may say. A block on goods coming in leaves them free to go out.
BLOCK_FLAGS = (
    dict.fromkeys([*BLOCKED_STATUSES, "outbound", "all"], 1.0)
    | dict.fromkeys([*FREE_STATUSES, "inbound", "none"], 0.0)
    | FLAGS
)


def find_blocked_rows(
    findings: Findings, rows: pd.DataFrame, unread: Mapping[str, pd.Series], quantities: Quantities
) -> pd.Series:
    """The rows that any of the unread columns shows as blocked."""
    matters = pd.Series(True, rows.index)
    if findings.table == "stock":
        matters = is_nonzero(rows["quantity"])  # what is said of an empty bin does not
    blocked = no_rows(rows)
    for header, cells in unread.items():
        if plain(header) in SITE_OR_DAY_HEADERS:
            _doubt_shared_bins(findings, header, cells, rows["location"])
            continue
        marked = _blocked_by_column(findings, header, cells[matters], quantities)
        if marked.any():
            findings.note(f"{header!r} shows {count_rows(marked)} of {findings.table} as blocked.")
            blocked |= marked.reindex(rows.index, fill_value=False)
    return blocked


def _blocked_by_column(
    findings: Findings, header: str, cells: pd.Series, quantities: Quantities
) -> pd.Series:
    if plain(header) in CATEGORY_HEADERS:
        return cells.notna()
    if plain(header) in BLOCK_HEADERS or header_words(header) & BLOCK_WORDS:
        return _read_blocks(findings, header, cells, quantities)
    return _read_statuses(findings, header, cells)


def _read_blocks(
    findings: Findings, header: str, cells: pd.Series, quantities: Quantities
) -> pd.Series:
    """A column of blocks gives a code, a count of pieces, or yes and no."""
    words = header_words(header)
    if words & HARMLESS_BLOCK_WORDS:
        return no_rows(cells)
    if words & CODE_WORDS:
        codes = plain_cells(cells)
        return is_nonzero(codes) & (codes.map(BLOCK_FLAGS) != 0)
    may_count = findings.table == "stock" and plain(header) not in BLOCK_HEADERS
    if may_count and quantities.is_count(header, cells):
        return quantities.used_up_by(findings, header, cells)
    return rows_saying_yes(findings, header, cells, BLOCK_FLAGS)


def _read_statuses(findings: Findings, header: str, cells: pd.Series) -> pd.Series:
    """Any other column blocks the rows where it has a status such as "Quarantine"."""
    statuses = plain_cells(cells)
    is_blocked = statuses.isin(BLOCKED_STATUSES)
    is_free = statuses.isin(FREE_STATUSES)
    is_unknown = cells.notna() & ~is_blocked & ~is_free
    if not is_unknown.any():
        return is_blocked

    named_as_status = "status" in plain(header) or plain(header) == "state"
    if is_blocked.any() or (named_as_status and cells.nunique(dropna=False) > 1):
        values = some_of(cells.dropna().unique())
        problem = f"has the values {values}, and we cannot tell which may be picked"
        findings.doubt(header, is_unknown, problem, to_read=list(cells[is_free].unique()))
    elif named_as_status and findings.table == "stock":
        findings.note(f"{header!r} is {cells.iloc[0]} in every row, and all that stock is used.")
    return is_blocked


def _doubt_shared_bins(findings: Findings, header: str, cells: pd.Series, bins: pd.Series) -> None:
    """A bin that stands under two warehouses or two days would have the stock of both."""
    is_shared = cells.groupby(bins).transform("nunique") > 1
    if is_shared.any():
        values = cells[is_shared].dropna().unique()
        problem = f"has the same bins under {some_of(values)}"
        findings.doubt(header, is_shared, problem, to_read=[values[0]])
    elif findings.table == "stock" and cells.nunique() > 1:
        values = cells.dropna().unique()
        findings.advise(header, f"has {some_of(values)}, and all are used", to_read=[values[0]])
