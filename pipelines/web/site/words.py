"""What the page calls each table and column. A column that is not here goes by its own name."""

TABLE_TITLES = {
    "orders": "Orders",
    "locations": "Bins",
    "stock": "Stock",
    "articles": "Articles",
    "packs": "Pack sizes",
    "pickers": "Pickers",
    "carts": "Carts",
    "pick_log": "Pick log",
    "batch_times": "Batch times",
    "order_history": "Past orders",
    "calendar": "Calendar",
    "walkways": "Walkways",
    "trucks": "Trucks",
    "order_sets": "Lines by truck and zone",
    "devices": "Picking devices",
    "demand": "Demand at the devices",
    "handling": "Handling times",
    "current": "Present assignment",
}

COLUMN_TITLES = {
    "order_id": "Order",
    "sku": "Article",
    "location": "Bin",
    "picker_id": "Picker",
    "batch_id": "Batch or tour",
    "x": "x, across the floor",
    "y": "y, up the floor",
    "point": "x and y in one cell",
    "needs": "Licences needed",
    "mass_kg": "Weight of a piece",
    "volume_m3": "Volume of a piece",
    "mass_unit": "Unit of the weight",
    "volume_unit": "Unit of the volume",
    "timestamp": "Time of the pick",
    "drop_off": "Drop-off",
    "release": "Released at",
    "due": "Due at",
    "ordered": "Ordered on",
    "per": "Per so many units",
    "shift_s": "Length of the shift",
    "min_work_s": "Least work",
    "max_lifted_kg": "Most to lift",
    "tote_volume_m3": "Volume of a tote",
    "tote_mass_kg": "Most weight in a tote",
    "max_mass_kg": "Most weight on the cart",
    "pick_s": "Time for a pick",
    "replenish_s": "Time to replenish",
}


def column_title(name: str) -> str:
    """As in "Due at" or "Shift start"."""
    return COLUMN_TITLES.get(name, name.replace("_", " ").capitalize())
