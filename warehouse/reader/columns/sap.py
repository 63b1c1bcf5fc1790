"""Where SAP's exports mean something other than they seem to."""

from collections.abc import Collection

from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.values.text import tidy
from pickwise.warehouse.schema import Kind
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain, plain_set

SAP_HEADERS = plain_set("""
    MATNR VLPLA LGPLA TANUM VBELN VSOLM VISTM QNAME
    transfer_order_number transfer_order to_number source_storage_bin
""")
# These show SAP only together: one of each.
MATERIAL_HEADERS = plain_set("material material_number")
HEADERS_BESIDE_MATERIAL = plain_set("storage_bin source_bin storage_type plant delivery")

# With two-step confirmation, SAP records the pick in one field and the goods' arrival in another.
# By our column, each field of the pick and that of the transfer.
TRANSFER_FIELD_BY_PICK_FIELD = {
    "timestamp": {"edatu": "qdatu", "ezeit": "qzeit"},
    "picker_id": {"ename": "qname"},
}


def is_from_sap(names: Collection[str]) -> bool:
    """Whether these plain headers are SAP's field names or labels."""
    present = set(names)
    has_labels = present & MATERIAL_HEADERS and present & HEADERS_BESIDE_MATERIAL
    return bool(present & SAP_HEADERS or has_labels)


def prefer_pick_confirmations(log: Table, rules: TableRules) -> Table:
    """Copy the pick's own time and user into the transfer's fields, which are those we read."""
    position = {plain(header): number for number, header in enumerate(log.rows.columns)}
    if "edatu" not in position or "ezeit" not in position:
        return log
    is_two_step = tidy(log.rows.iloc[:, position["edatu"]], Kind.DATE).notna()
    if not is_two_step.any():
        return log

    rows = log.rows.copy()
    copied = []
    for column, fields in TRANSFER_FIELD_BY_PICK_FIELD.items():
        if column in rules.columns or not set(fields) <= set(position):
            continue
        for pick, transfer in fields.items():
            of_pick = tidy(rows.iloc[:, position[pick]], Kind.TEXT)
            if transfer in position:
                of_transfer = tidy(rows.iloc[:, position[transfer]], Kind.TEXT)
                rows.isetitem(position[transfer], of_pick.where(is_two_step).fillna(of_transfer))
            else:
                rows[transfer.upper()] = of_pick
            copied.append(pick.upper())

    log = log.with_rows(rows)
    if copied:
        log = log.noting(
            f"{log.source}: rows confirmed in two steps are read from the pick step "
            f"({', '.join(copied)})."
        )
    if "qdatu" in map(plain, rules.headers_for("timestamp")):
        log = log.noting(
            f"{log.source}: in two-step confirmation QDATU and QZEIT time the transfer, and EDATU "
            "and EZEIT the pick. Remove input.tables.pick_log.columns.timestamp to read those."
        )
    return log
