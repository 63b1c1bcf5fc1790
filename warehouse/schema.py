"""The tables that describe a site, and what each column holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    AMOUNT = auto()  # a number, zero or more
    WHOLE = auto()  # a whole number, zero or more
    COUNT = auto()  # a whole number, one or more
    INTEGER = auto()  # any whole number
    TIME = auto()
    MOMENT = auto()  # a time, or a time of day
    FLAG = auto()


@dataclass(frozen=True)
class Column:
    """A column that is not `required` may be left out; its cells may be empty only if it allows `blanks`."""

    name: str
    kind: Kind = Kind.TEXT
    required: bool = True
    blanks: bool = False
    unique: bool = False
    units: Mapping[str, float] = field(default_factory=dict)  # what one of each is in the column's own
    unless: str | None = None  # it is not read from a file that has this column


MASSES = {"kg": 1.0, "g": 0.001, "lb": 0.45359237, "lbs": 0.45359237, "oz": 0.028349523125, "t": 1000.0}
VOLUMES = {"m3": 1.0, "l": 0.001, "dm3": 0.001, "ml": 1e-6, "cm3": 1e-6, "ft3": 0.028316846592, "in3": 1.6387064e-5}
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
DURATIONS = {"s": 1.0, "min": 60.0, "h": 3600.0, "hours": 3600.0}


def _optional(name: str, kind: Kind = Kind.TEXT, units: Mapping[str, float] | None = None) -> Column:
    return Column(name, kind, required=False, blanks=True, units=units or {})


_LINE = (Column("order_id"), Column("sku"), Column("location"))
_HANDLING = (_optional("pick_s", Kind.AMOUNT, DURATIONS), _optional("replenish_s", Kind.AMOUNT, DURATIONS))

TABLES: dict[str, tuple[Column, ...]] = {
    # `aisle` and `y` are required by a layout but not by walkways, so the floor checks for them.
    "locations": (
        Column("location", unique=True),
        _optional("aisle"),
        Column("x", Kind.NUMBER, required=False, blanks=True, units=LENGTHS, unless="aisle"),
        _optional("y", Kind.NUMBER, LENGTHS),
        Column("level", Kind.AMOUNT, required=False),
        _optional("zone"),
    ),
    "walkways": (
        Column("from"),
        Column("to"),
        Column("length", Kind.AMOUNT, units=LENGTHS),
        _optional("one_way", Kind.FLAG),
        Column("aisle", required=False, blanks=True, unique=True),
    ),
    # `size` stays text until an assortment needs it: to a site with no devices it may mean S, M and L.
    "articles": (
        Column("sku", unique=True),
        _optional("mass_kg", Kind.AMOUNT, MASSES),
        _optional("volume_m3", Kind.AMOUNT, VOLUMES),
        _optional("size"),
    ),
    # `timestamp` may be missing where `batch_times` times the batches; the site checks for one of the two.
    "pick_log": (
        Column("timestamp", Kind.TIME, required=False),
        Column("picker_id"),
        Column("batch_id"),
        *_LINE,
        Column("quantity", Kind.INTEGER),
        _optional("carrier"),
        _optional("drop_off"),
    ),
    "batch_times": (Column("batch_id", unique=True), Column("start", Kind.TIME), Column("end", Kind.TIME)),
    "orders": (
        *_LINE,
        Column("quantity", Kind.COUNT),
        _optional("drop_off"),
        _optional("truck"),
        _optional("release", Kind.TIME),
        _optional("due", Kind.TIME),
    ),
    "pickers": (
        Column("picker_id", unique=True),
        Column("shift_s", Kind.AMOUNT, required=False, units=DURATIONS),
        _optional("shift_start", Kind.MOMENT),
        _optional("shift_end", Kind.MOMENT),
        _optional("breaks"),
        _optional("min_work_s", Kind.AMOUNT, DURATIONS),
        _optional("max_lifted_kg", Kind.AMOUNT, MASSES),
    ),
    "trucks": (Column("truck", unique=True), Column("release_slot", Kind.WHOLE), Column("deadline_slot", Kind.WHOLE)),
    "order_sets": (Column("truck"), Column("zone"), Column("lines", Kind.WHOLE)),
    "devices": (
        Column("device", unique=True),
        Column("slots", Kind.WHOLE),
        Column("slot_length", Kind.AMOUNT),
        Column("workplaces", Kind.WHOLE),
        Column("specialists", Kind.WHOLE),
        Column("generalists", Kind.WHOLE, required=False),
        _optional("automated", Kind.FLAG),
        *_HANDLING,
    ),
    "demand": (
        Column("sku", unique=True),
        Column("demand", Kind.AMOUNT, required=False),
        _optional("size", Kind.AMOUNT),
    ),
    "handling": (Column("sku"), Column("device"), *_HANDLING, _optional("eligible", Kind.FLAG)),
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
        *_LINE,
        *(Column(name, Kind.COUNT) for name in ("quantity", "stop", "tote")),
        _optional("drop_off"),
    ),
    "batches": (
        Column("batch_id", unique=True),
        Column("picker_id"),
        *(Column(name, Kind.AMOUNT) for name in ("start_s", "time_s", "tour_m")),
        *(Column(name, Kind.COUNT) for name in ("lines", "orders", "units")),
        *(_optional(name, Kind.AMOUNT) for name in ("travel_m", "mass_kg", "level", "volume_m3")),
        *(_optional(name) for name in ("drop_offs", "outside_training", "status")),
        _optional("start", Kind.TIME),
    ),
    "batch_status": (Column("batch_id", unique=True), Column("status", blanks=True), _optional("started", Kind.TIME)),
}
OUR_RESULTS = ("order_slots", "pick_lists", "batches")
COLUMNS = TABLES | HANDED_BACK
