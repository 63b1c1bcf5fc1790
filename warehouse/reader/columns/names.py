"""The headers under which warehouse systems export our columns.

Of a column's names, the first that a file has is taken, and our own goes first unless it is listed.
A plus joins a date and a time of day. The names in capitals are SAP's.
"""

import re

from pickwise.warehouse.words import plain

COMMON_NAMES = {
    "sku": """
        MATNR article article_id article_number article_no item_id item_number item_no item_code
        material material_number product_id product_code part_number artikelnummer artikel
        product item
    """,
    "location": """
        VLPLA LGPLA bin_code source_storage_bin location_id location_code bin bin_id bin_location
        storage_bin source_bin pick_location lagerplatz bin_number bin_no
    """,
    "picker_id": """
        QNAME picker operator_id employee_id user_id operator employee user user_name worker
        kommissionierer
    """,
    "order_id": """
        VBELN order order_number order_no sales_order delivery delivery_number auftragsnummer
        auftrag
    """,
    "batch_id": """
        TANUM transfer_order_number to_number batch_number batch_no pick_list pick_list_id tour_id
        tour transfer_order batch wave_id wave_number wave_no wave
    """,
    "quantity": """
        VISTM NISTM source_actual_qty source_actual_quantity VSOLM source_target_qty
        source_target_quantity LFIMG qty picked_qty qty_picked quantity_picked order_qty pieces
        units menge
    """,
    "timestamp": """
        QDATU+QZEIT date_time pick_date+pick_time date+time datum+uhrzeit datum+zeit picked_at
        confirmed_at pick_time scan_time time confirmation_date+confirmation_time
        date_of_confirmation+time_of_confirmation
    """,
    "date": "QDATU pick_date picked_on confirmation_date datum day",
    "ordered": """
        ERDAT+ERZET order_date+order_time date+time ordered_at order_date date_ordered date_order
        created_at creation_date created_on created invoice_date timestamp date_time date ERDAT
        auftragsdatum datum
    """,
    "closed": "is_closed geschlossen",
    "holiday": "is_holiday holiday_name public_holiday feiertag",
    "event": "event_name promotion campaign",
    "start": "start_date+start_time start_time started_at",
    "end": "end_date+end_time end_time finished_at",
    "release": "release_date+release_time released_at",
    "due": "due_date+due_time due_at",
    "aisle": "aisle_id aisle_number aisle_no gang",
    "point": "coord coords coordinates position xy",
    "truck": "truck_id",
    "device": "device_id",
    "priority": "LPRIO prio order_priority pick_priority delivery_priority priorität",
    "licences": "licenses licence license qualifications certifications",
    "needs": """
        requires licence license licences licenses needs_licence needs_license required_licence
        required_license licence_needed license_needed licence_required license_required
    """,
    "cart": "cart_type cart_kind cart_name trolley trolley_type",
    "totes": "tote_count number_of_totes",
    "expiry": """
        VFDAT expiry_date expiration_date expiration expires expires_on exp_date exp best_before
        best_before_date bbd sled sled_bbd use_by use_by_date mhd verfallsdatum removal_date
    """,
    "received": """
        WDATU received_date received_at received_on date_received receipt_date gr_date in_date
        incoming_date wareneingang
    """,
    "pickable": "is_pickable can_pick is_available available",
    "mass_unit": "GEWEI weight_unit weight_uom unit_of_weight gewichtseinheit",
    "volume_unit": "VOLEH volume_uom unit_of_volume volumeneinheit",
    "description": """
        MAKTX ARKTX item_description article_description material_description product_description
        item_name article_name product_name bezeichnung artikelbezeichnung desc
    """,
}

UNITS = """
    uom unit_of_measure unit_of_measure_code uom_code unit_code sales_unit sales_uom order_unit
    order_uom qty_unit quantity_unit qty_uom product_uom stock_uom base_unit base_uom
    base_unit_of_measure bun um mengeneinheit einheit units
"""
LOTS = "CHARG lot_number lot_no lot_id lot_code lot_serial_number"
# These are a lot to SAP and in a list of stock, and elsewhere a picker's tour.
BATCHES = "batch batch_number batch_no"
# What is left of a line, which may be nothing.
OPEN_QUANTITIES = """
    qty_to_pick quantity_to_pick open_qty qty_open open_quantity quantity_open outstanding_qty
    qty_outstanding outstanding_quantity remaining_qty qty_remaining remaining_quantity
    fulfillable_quantity current_quantity
"""
AVAILABLE_QUANTITIES = "VERME available_stock available_quantity available_qty qty_available"

# Where a table has names of its own for a column, or wants them in another order.
NAMES_BY_TABLE = {
    "orders": {
        # An open order has a target quantity, and its picked quantity is still zero.
        "quantity": f"""
            LFIMG VSOLM NSOLM source_target_qty source_target_quantity {OPEN_QUANTITIES}
            qty order_qty ordered_qty qty_ordered quantity_ordered order_quantity ordered_quantity
            delivery_quantity pieces units menge pcs VISTM NISTM picked_qty qty_picked
            quantity_picked qty_shipped shipped_qty quantity_shipped qty_delivered delivered_qty
        """,
        "order_id": f"{COMMON_NAMES['order_id']} TANUM transfer_order_number to_number",
        "unit": f"VRKME MEINS {UNITS}",
        "lot": LOTS,
    },
    "pick_log": {"unit": f"MEINS {UNITS}"},
    "order_history": {
        "order_id": f"{COMMON_NAMES['order_id']} invoice_no invoice_number invoice",
        "sku": f"{COMMON_NAMES['sku']} stock_code",
        "quantity": """
            KWMENG LFIMG qty order_qty ordered_qty qty_ordered quantity_ordered order_quantity
            ordered_quantity pieces units menge pcs qty_shipped shipped_qty quantity_shipped
        """,
        "unit": f"VRKME MEINS {UNITS}",
    },
    "stock": {
        "quantity": f"""
            {AVAILABLE_QUANTITIES} quantity qty available on_hand qty_on_hand quantity_on_hand
            on_hand_qty on_hand_quantity stock_qty actual_qty stock GESME total_stock pieces units
            pcs menge bestand
        """,
        "unit": f"MEINS {UNITS}",
        "lot": f"{LOTS} charge {BATCHES} batch_id",
    },
    # A bin that is not "available" may only be full.
    "locations": {"pickable": "is_pickable can_pick"},
    "carts": {"count": "quantity qty number", "max_mass_kg": "max_kg max_load_kg max_weight_kg"},
    "packs": {
        "unit": f"MEINH alternative_unit alt_unit pack pack_unit {UNITS} code",
        "pieces": """
            UMREZ numerator qty_per_unit_of_measure conversion_factor factor pieces_per_unit
            pack_size pack_qty pack_quantity pcs quantity qty
        """,
        "per": "UMREN denominator",
    },
}

# These count only with a unit: in the header, in the settings, or in a column of its own.
MEASURE_NAMES = {
    "mass_kg": "mass weight unit_weight gross_weight net_weight weight_per_unit BRGEW gewicht",
    "volume_m3": "volume unit_volume VOLUM volumen",
    "x": "x",
    "y": "y",
    "length": "length",
    "shift_s": "shift",
    "min_work_s": "min_work min minimum",
    "max_lifted_kg": "max_lifted",
    "tote_mass_kg": "tote_mass tote_weight",
    "tote_volume_m3": "tote_volume",
    "max_mass_kg": "max_mass max_weight max_load",
}

# Failing a usual name, a header that matches is taken, as "UOM (Items)" or "Lot expiry" is.
HEADER_PATTERNS = {
    "unit": r".*(?:uom|unitofmeas).*",
    "expiry": r".*(?:expir|bestbefore|useby|shelflife|verfall).*",
}
# Failing that too, a column that has both kinds of these words, and no others, is the unit.
PIECE_WORDS = "ea each pc pcs pce piece pieces stk stck stück stuks nos"
PACK_WORDS = """
    ctn carton cartons cs case cases box boxes bx kar krt pal pallet pallets plt pack packs pk
    doz dozen dz
"""
# A header with one of these in it is not the unit of the row's quantity, whatever its values are.
OTHER_MEASURES = r"weight|volume|length|dimension|price|cost|purchas"
# Nor is a header with one of these, unless it also says "unit".
STORAGE_OR_SHIPPING = r"zone|area|face|storage|carrier|ship(?:ping)?(?:via|method|mode)"

# Words in a header that say what its cells are, or what they are about.
AMOUNT_WORDS = {"qty", "quantity", "units", "pieces"}
LINE_WORDS = {"line", "lines", "lineitem", "item", "row", "position"}
ORDER_WORDS = {"order", "so", "sales", "document", "header", "parent"}


def other_names(table: str, column: str) -> list[tuple[str, ...]]:
    """The usual names of a column. Each is one plain header, or two for a date and a time."""
    names = NAMES_BY_TABLE.get(table, {}).get(column) or COMMON_NAMES.get(column, "")
    return [tuple(map(plain, name.split("+"))) for name in names.split()]


def measure_names(column: str) -> list[str]:
    """The plain headers that name this measure without its unit."""
    return [plain(name) for name in MEASURE_NAMES.get(column, "").split()]


def cannot_be_unit(header: str) -> bool:
    """Whether a header is like "Purchase UOM" or "Pick Zone", which may also hold "Each"."""
    name = plain(header)
    if re.search(OTHER_MEASURES, name):
        return True
    return bool(re.search(STORAGE_OR_SHIPPING, name)) and not re.search(r"uom|unit", name)
