"""Where SAP's exports mean something other than they seem to."""

from collections.abc import Collection
from dataclasses import replace

from pickwise.warehouse.reader.cells import tidy
from pickwise.warehouse.reader.names import plain, plain_set
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import Kind
from pickwise.warehouse.table import Table

SIGNS = plain_set(
    "MATNR VLPLA LGPLA TANUM VBELN VSOLM VISTM QNAME transfer_order_number transfer_order to_number source_storage_bin"
)
SIGNS_BESIDE_MATERIAL = plain_set("storage_bin source_bin storage_type plant delivery")
# With two-step confirmation the pick is in the first of each pair, and the second has the goods' arrival.
PICK_AND_TRANSFER = {
    "timestamp": {"edatu": "qdatu", "ezeit": "qzeit"},
    "picker_id": {"ename": "qname"},
}


def is_from_sap(names: Collection[str]) -> bool:
    """Whether these plain headers are SAP's field names or labels."""
    labelled = {"material", "materialnumber"}.intersection(
        names
    ) and SIGNS_BESIDE_MATERIAL.intersection(names)
    return bool(SIGNS.intersection(names) or labelled)


def with_pick_confirmations(log: Table, rules: TableRules) -> Table:
    """The log with the pick's own time and user, in each row that has them, where the transfer's are looked for."""
    place_of = {plain(header): place for place, header in enumerate(log.rows.columns)}
    if not {"edatu", "ezeit"} <= set(place_of):
        return log
    two_step = tidy(log.rows.iloc[:, place_of["edatu"]], Kind.DATE).notna()
    if not two_step.any():
        return log
    rows, used = log.rows.copy(), []
    for column, fields in PICK_AND_TRANSFER.items():
        if column in rules.columns or not set(fields) <= set(place_of):
            continue
        for pick, transfer in fields.items():
            cells = tidy(rows.iloc[:, place_of[pick]], Kind.TEXT)
            if transfer in place_of:
                cells = cells.where(two_step).fillna(
                    tidy(rows.iloc[:, place_of[transfer]], Kind.TEXT)
                )
                rows.isetitem(place_of[transfer], cells)
            else:
                rows[transfer.upper()] = cells
            used.append(pick.upper())
    notices = []
    if used:
        notices.append(
            f"{log.source}: rows confirmed in two steps are read from the pick step ({', '.join(used)})."
        )
    if "qdatu" in map(plain, rules.headers_of("timestamp")):
        notices.append(
            f"{log.source}: in two-step confirmation QDATU and QZEIT time the transfer, and EDATU and EZEIT the pick. "
            "Remove input.tables.pick_log.columns.timestamp to read those."
        )
    return replace(log, rows=rows).noting(*notices)
