"""The signs by which a file is taken for one of our tables."""

# What a file must have to be each table: one column of each set.
NEEDED_COLUMNS = {
    "locations": [{"location"}, {"y", "point", "aisle"}],
    "articles": [{"sku"}, {"mass_kg", "volume_m3", "description"}],
    "packs": [{"sku"}, {"unit"}, {"pieces"}],
    "stock": [{"sku"}, {"location"}, {"quantity"}],
    "orders": [{"order_id"}, {"sku"}, {"quantity"}],
    "pick_log": [
        {"sku"},
        {"location"},
        {"quantity"},
        {"batch_id", "order_id"},
        {"batch_id", "picker_id", "timestamp"},
    ],
}

# A wrong guess at one of these would cost more than none, so they count only under a usual name.
NEVER_GUESSED = {
    *("mass_kg", "volume_m3", "size", "per", "pickable"),
    *("due", "release", "drop_off", "truck", "carrier"),
}

FILE_NAME_WORDS = {
    "locations": ("location", "bin", "slot", "lagerpl"),
    "articles": ("article", "item", "product", "material", "artikel"),
    "packs": ("pack", "uom", "unit"),
    "stock": ("stock", "invent", "hand", "quant", "bestand", "content"),
    "orders": ("order", "open", "deliver", "auftr"),
    "pick_log": ("log", "hist", "wave", "pick", "scan"),
}
