"""A floor of parallel aisles, as `layout.yaml` gives it.

Aisles run along y and cross aisles along x, in metres. A floor whose aisles run along x has its x
and y exchanged as it is read, and only its picture is turned back.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Literal

from pydantic import Field, field_validator

from pickwise.warehouse.documents import Frozen

OTHER_AXIS = {"x": "y", "y": "x"}
MOST_AISLES = 2000  # of a floor that is worked out, and not listed aisle by aisle


class Aisle(Frozen):
    """An aisle. One that is one-way goes "up" towards greater y, or "down"."""

    name: str
    x: float
    direction: Literal["up", "down", "both"] = "both"


class Door(Frozen):
    """The depot or a drop-off. Off a cross aisle, it joins the nearest one at a right angle."""

    x: float
    y: float


class Layout(Frozen):
    """The aisles from left to right, the y of each cross aisle, and the doors."""

    aisles: tuple[Aisle, ...] = Field(min_length=1)
    cross_aisles: tuple[float, ...] = Field(min_length=1)
    depot: Door
    drop_offs: dict[str, Door] = Field(default_factory=dict)
    aisles_along: Literal["x", "y"] = "y"  # in the site's own files

    @field_validator("aisles")
    @classmethod
    def _check_and_sort(cls, aisles: tuple[Aisle, ...]) -> tuple[Aisle, ...]:
        _check_distinct("name", (aisle.name for aisle in aisles))
        _check_distinct("place", (aisle.x for aisle in aisles))
        return tuple(sorted(aisles, key=lambda aisle: aisle.x))

    @property
    def aisle_names(self) -> list[str]:
        """The names from left to right."""
        return [aisle.name for aisle in self.aisles]

    def nearest_cross_aisle(self, door: Door) -> float:
        """The y of the cross aisle that a door joins."""
        return min(self.cross_aisles, key=lambda y: abs(y - door.y))


def _check_distinct(what: str, values: Iterable[Hashable]) -> None:
    value, count = Counter(values).most_common(1)[0]
    if count > 1:
        raise ValueError(f"Give each aisle its own {what}: {count} have {value!r}")
