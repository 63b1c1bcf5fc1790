"""The tables that describe a site, and what each column holds."""

from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    AMOUNT = auto()  # a number, zero or more
    WHOLE = auto()  # a whole number, zero or more
    COUNT = auto()  # a whole number, one or more
    TIME = auto()
    FLAG = auto()


@dataclass(frozen=True)
class Column:
    """A column that is not `required` may be left out; its cells may be empty only if it allows `blanks`."""

    name: str
    kind: Kind = Kind.TEXT
    required: bool = True
    blanks: bool = False
    unique: bool = False


def _optional(name: str, kind: Kind = Kind.TEXT) -> Column:
    return Column(name, kind, required=False, blanks=True)


_LINE = (Column("order_id"), Column("sku"), Column("location"), Column("quantity", Kind.COUNT))
_HANDLING = (_optional("pick_s", Kind.AMOUNT), _optional("replenish_s", Kind.AMOUNT))

TABLES: dict[str, tuple[Column, ...]] = {
    # `aisle` and `y` are required by a layout but not by walkways, so the floor checks for them.
    "locations": (
        Column("location", unique=True),
        _optional("aisle"),
        _optional("y", Kind.NUMBER),
        Column("level", Kind.AMOUNT, required=False),
        _optional("zone"),
    ),
    "walkways": (
        Column("from"),
        Column("to"),
        Column("length", Kind.AMOUNT),
        _optional("one_way", Kind.FLAG),
        Column("aisle", required=False, blanks=True, unique=True),
    ),
    # `size` stays text until an assortment needs it: to a site with no devices it may mean S, M and L.
    "articles": (
        Column("sku", unique=True),
        _optional("mass_kg", Kind.AMOUNT),
        _optional("volume_m3", Kind.AMOUNT),
        _optional("size"),
    ),
    # `timestamp` may be missing where `batch_times` times the batches; the site checks for one of the two.
    "pick_log": (
        Column("timestamp", Kind.TIME, required=False),
        Column("picker_id"),
        Column("batch_id"),
        *_LINE,
        _optional("carrier"),
        _optional("drop_off"),
    ),
    "batch_times": (Column("batch_id", unique=True), Column("start", Kind.TIME), Column("end", Kind.TIME)),
    "orders": (
        *_LINE,
        _optional("drop_off"),
        _optional("truck"),
        _optional("release", Kind.TIME),
        _optional("due", Kind.TIME),
    ),
    "pickers": (Column("picker_id", unique=True), Column("shift_s", Kind.AMOUNT, required=False)),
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
