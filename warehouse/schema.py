"""The tables that describe a site, and what each column holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


class Kind(Enum):
    """What the cells of a column are."""

    TEXT = auto()
    NUMBER = auto()
    AMOUNT = auto()  # a number, zero or more
    WHOLE = auto()  # a whole number, zero or more
    COUNT = auto()  # a whole number, one or more
    QUANTITY = auto()  # above zero, and most often whole
    SIGNED_QUANTITY = auto()  # of any sign, and most often whole
    DATE = auto()  # with or without a time of day
    TIME = auto()  # a date and a time of day
    MOMENT = auto()  # a time, or a time of day
    FLAG = auto()
    POINT = auto()  # x and y in one cell


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    name: str
    kind: Kind = Kind.TEXT
    required: bool = True  # whether a file must have it
    blanks: bool = False  # whether its cells may be empty
    unique: bool = False
    # The units that a file may use, each with its worth in the column's own.
    units: Mapping[str, float] = field(default_factory=dict)
    unless: str | None = None  # it is not read from a file that has this column
    unit_column: str | None = None  # the column that may give each row's unit
    # What it means that an optional column is left out, where that is worth a notice.
    if_missing: str | None = None
    dates_suffice: bool = False  # whether a column of times may hold dates alone


MASSES = {
    "kg": 1.0,
    "g": 0.001,
    "mg": 1e-6,
    "lb": 0.45359237,
    "lbs": 0.45359237,
    "oz": 0.028349523125,
    "t": 1000.0,
}
VOLUMES = {
    "m3": 1.0,
    "l": 0.001,
    "dm3": 0.001,
    "ml": 1e-6,
    "cm3": 1e-6,
    "ft3": 0.028316846592,
    "in3": 1.6387064e-5,
}
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
DURATIONS = {"s": 1.0, "min": 60.0, "h": 3600.0, "hours": 3600.0}


def _optional(
    name: str,
    kind: Kind = Kind.TEXT,
    units: Mapping[str, float] | None = None,
    unit_column: str | None = None,
) -> Column:
    """A column that a file may leave out, or fill in only partly."""
    return Column(
        name, kind, required=False, blanks=True, units=units or {}, unit_column=unit_column
    )


# The columns of `orders` that are about a whole order.
ORDER_FIELDS = ("drop_off", "truck", "release", "due", "priority")
_HANDLING_TIMES = (
    _optional("pick_s", Kind.AMOUNT, DURATIONS),
    _optional("replenish_s", Kind.AMOUNT, DURATIONS),
)

TABLES: dict[str, tuple[Column, ...]] = {
    # `aisle` and `y` are required by a layout but not by walkways, so the floor checks for them.
    "locations": (
        Column("location", unique=True),
        _optional("aisle"),
        _optional("x", Kind.NUMBER, LENGTHS),
        _optional("y", Kind.NUMBER, LENGTHS),
        Column("point", Kind.POINT, required=False, blanks=True, units=LENGTHS, unless="y"),
        Column("level", Kind.AMOUNT, required=False),
        _optional("zone"),
        _optional("pickable", Kind.FLAG),
        _optional("needs"),
    ),
    "walkways": (
        Column("from"),
        Column("to"),
        Column("length", Kind.AMOUNT, units=LENGTHS),
        _optional("one_way", Kind.FLAG),
        Column("aisle", required=False, blanks=True, unique=True),
    ),
    # `size` stays text until an assortment needs it: with no devices it may mean S, M and L.
    # So does `layer`, until a plan needs it.
    "articles": (
        Column("sku", unique=True),
        _optional("mass_unit"),
        _optional("volume_unit"),
        _optional("mass_kg", Kind.AMOUNT, MASSES, unit_column="mass_unit"),
        _optional("volume_m3", Kind.AMOUNT, VOLUMES, unit_column="volume_unit"),
        _optional("size"),
        _optional("description"),
        _optional("layer"),
    ),
    # A log needs `batch_id` or `order_id`; the site checks for one of the two.
    "pick_log": (
        Column("timestamp", Kind.TIME, required=False),
        Column("date", Kind.DATE, required=False, unless="timestamp"),
        Column("picker_id", required=False, if_missing="all picks count as one picker's"),
        Column("batch_id", required=False, if_missing="each order is a batch"),
        Column("order_id", required=False, if_missing="each line counts as an order"),
        Column("sku"),
        Column("location"),
        Column("quantity", Kind.SIGNED_QUANTITY),
        _optional("unit"),
        _optional("carrier"),
        _optional("drop_off"),
    ),
    "batch_times": (
        Column("batch_id", unique=True),
        Column("start", Kind.TIME),
        Column("end", Kind.TIME),
    ),
    # A line needs a `location` unless there is `stock`; the site checks for one of the two.
    "orders": (
        Column("order_id"),
        Column("sku"),
        _optional("location"),
        Column("quantity", Kind.QUANTITY),
        _optional("unit"),
        _optional("lot"),
        _optional("drop_off"),
        _optional("truck"),
        _optional("release", Kind.TIME),
        _optional("due", Kind.TIME),
        _optional("priority"),  # a number or a word
    ),
    "order_history": (
        Column("ordered", Kind.TIME, dates_suffice=True),
        Column("order_id"),
        Column("sku", blanks=True),
        Column(
            "quantity", Kind.SIGNED_QUANTITY, required=False, if_missing="each line is one piece"
        ),
        _optional("unit"),
        _optional("location"),
        _optional("drop_off"),
    ),
    "calendar": (
        Column("date", Kind.DATE),
        _optional("closed", Kind.FLAG),
        _optional("holiday"),
        _optional("event"),
    ),
    # Exports list empty bins, and stock that is in no bin, so any cell may be empty.
    "stock": (
        Column("sku", blanks=True),
        Column("location", blanks=True),
        Column("quantity", Kind.SIGNED_QUANTITY, blanks=True),
        _optional("unit"),
        _optional("lot"),
        _optional("expiry", Kind.DATE),
        _optional("received", Kind.DATE),
        _optional("pickable", Kind.FLAG),
    ),
    # So many `pieces` make `per` of the unit, or one if that is not given.
    # A row with no pieces gives no size.
    "packs": (
        Column("sku"),
        Column("unit"),
        Column("pieces", Kind.SIGNED_QUANTITY, blanks=True),
        _optional("per", Kind.QUANTITY),
    ),
    "pickers": (
        Column("picker_id", unique=True),
        Column("shift_s", Kind.AMOUNT, required=False, units=DURATIONS),
        _optional("shift_start", Kind.MOMENT),
        _optional("shift_end", Kind.MOMENT),
        _optional("breaks"),
        _optional("min_work_s", Kind.AMOUNT, DURATIONS),
        _optional("max_lifted_kg", Kind.AMOUNT, MASSES),
        _optional("licences"),
    ),
    "carts": (
        Column("cart", unique=True),
        Column("totes", Kind.COUNT),
        _optional("tote_volume_m3", Kind.AMOUNT, VOLUMES),
        _optional("tote_mass_kg", Kind.AMOUNT, MASSES),
        _optional("max_mass_kg", Kind.AMOUNT, MASSES),
        _optional("count", Kind.WHOLE),
        _optional("needs"),
    ),
    "trucks": (
        Column("truck", unique=True),
        Column("release_slot", Kind.WHOLE),
        Column("deadline_slot", Kind.WHOLE),
    ),
    "order_sets": (Column("truck"), Column("zone"), Column("lines", Kind.WHOLE)),
    "devices": (
        Column("device", unique=True),
        Column("slots", Kind.WHOLE),
        Column("slot_length", Kind.AMOUNT),
        Column("workplaces", Kind.WHOLE),
        Column("specialists", Kind.WHOLE),
        Column("generalists", Kind.WHOLE, required=False),
        _optional("automated", Kind.FLAG),
        *_HANDLING_TIMES,
    ),
    "demand": (
        Column("sku", unique=True),
        Column("demand", Kind.AMOUNT, required=False),
        _optional("size", Kind.AMOUNT),
    ),
    "handling": (
        Column("sku"),
        Column("device"),
        *_HANDLING_TIMES,
        _optional("eligible", Kind.FLAG),
    ),
    "current": (Column("sku"), Column("device"), Column("slots", Kind.WHOLE)),
}

# Tables that only a flag names: results of an earlier run, and what became of them.
HANDED_BACK: dict[str, tuple[Column, ...]] = {
    "order_slots": (
        Column("order_id"),
        Column("zone"),
        Column("release_s", Kind.AMOUNT),
        Column("due_s", Kind.AMOUNT),
        Column("release", Kind.TIME, required=False),
        Column("due", Kind.TIME, required=False),
    ),
    "pick_lists": (
        Column("picker_id"),
        Column("batch_id"),
        Column("order_id"),
        Column("sku"),
        Column("location"),
        Column("quantity", Kind.QUANTITY),
        Column("stop", Kind.COUNT),
        Column("tote", Kind.COUNT),
        _optional("drop_off"),
        _optional("unit"),
        _optional("lot"),
        _optional("part"),
    ),
    "batches": (
        Column("batch_id", unique=True),
        Column("picker_id"),
        Column("start_s", Kind.AMOUNT),
        Column("time_s", Kind.AMOUNT),
        Column("tour_m", Kind.AMOUNT),
        Column("lines", Kind.COUNT),
        Column("orders", Kind.COUNT),
        Column("units", Kind.QUANTITY),
        _optional("travel_m", Kind.AMOUNT),
        _optional("mass_kg", Kind.AMOUNT),
        _optional("level", Kind.AMOUNT),
        _optional("volume_m3", Kind.AMOUNT),
        _optional("drop_offs"),
        _optional("outside_training"),
        _optional("picking_s", Kind.AMOUNT),
        _optional("low_s", Kind.AMOUNT),
        _optional("high_s", Kind.AMOUNT),
        _optional("cart"),
        _optional("totes", Kind.WHOLE),
        _optional("cart_wait_s", Kind.AMOUNT),
        _optional("needs"),
        _optional("kept_apart"),
        _optional("kept_together"),
        _optional("status"),
        _optional("start", Kind.TIME),
    ),
    "batch_status": (
        Column("batch_id", unique=True),
        Column("status", blanks=True),
        _optional("started", Kind.TIME),
    ),
}
COLUMNS = TABLES | HANDED_BACK

# The tables that pickwise itself writes.
OUR_RESULTS = ("order_slots", "pick_lists", "batches")
# In these, rows may repeat if they agree, as they do where they come with each order line.
MAY_REPEAT = ("locations", "articles", "packs", "trucks")
# The other columns of these are kept, to be handed back or pointed out.
WITH_UNREAD = ("orders", "pick_lists", "carts")
WITH_BINS = ("orders", "stock", "pick_log", "order_history")
# The order lines of days gone by. Nothing is planned from them, so a flaw in one stops nothing.
PAST_LINES = ("pick_log", "order_history")
FORECAST_TABLES = ("order_history", "calendar")  # no other work needs these
# By column, the table that lists all of its values.
MASTER_TABLES = {"location": "locations", "sku": "articles"}
