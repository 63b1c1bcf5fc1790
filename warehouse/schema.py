"""The tables that describe a site, and what each column holds."""

from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    AMOUNT = auto()  # a number, zero or more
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
    "articles": (Column("sku", unique=True), _optional("mass_kg", Kind.AMOUNT), _optional("volume_m3", Kind.AMOUNT)),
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
}
