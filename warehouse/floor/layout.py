"""A floor of parallel aisles, as `layout.yaml` gives it. Aisles run along y and cross aisles along x, in metres.

A floor whose aisles run along x has its x and y exchanged as it is read, and only its picture is turned back.
"""

from collections import Counter
from typing import Any, Literal

from pydantic import Field, field_validator

from pickwise.warehouse.documents import Frozen

OTHER_AXIS = {"x": "y", "y": "x"}


class Aisle(Frozen):
    name: str
    x: float
    direction: Literal["up", "down", "both"] = "both"


class Door(Frozen):
    """The depot or a drop-off. Off a cross aisle, it joins the nearest one at a right angle."""

    x: float
    y: float


class Layout(Frozen):
    aisles: tuple[Aisle, ...] = Field(min_length=1)
    cross_aisles: tuple[float, ...] = Field(min_length=1)
    depot: Door
    drop_offs: dict[str, Door] = Field(default_factory=dict)
    aisles_along: Literal["x", "y"] = "y"  # in the site's own files

    @field_validator("aisles")
    @classmethod
    def _distinct_from_left_to_right(cls, aisles: tuple[Aisle, ...]) -> tuple[Aisle, ...]:
        for key in ("name", "x"):
            value, count = Counter(getattr(aisle, key) for aisle in aisles).most_common(1)[0]
            if count > 1:
                raise ValueError(
                    f"Give each aisle its own {'place' if key == 'x' else key}: {count} have {value!r}"
                )
        return tuple(sorted(aisles, key=lambda aisle: aisle.x))

    def nearest_cross_aisle(self, door: Door) -> float:
        return min(self.cross_aisles, key=lambda y: abs(y - door.y))


def with_axes_exchanged(content: Any) -> Any:
    """A part of `layout.yaml`, with every key x called y and every key y called x. Drop-offs keep their names."""
    if isinstance(content, list):
        return [with_axes_exchanged(each) for each in content]
    if not isinstance(content, dict):
        return content
    return {
        key if isinstance(value, dict) else OTHER_AXIS.get(key, key): with_axes_exchanged(value)
        for key, value in content.items()
    }
