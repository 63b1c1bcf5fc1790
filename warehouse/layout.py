"""A floor of parallel aisles, as `layout.yaml` gives it. Aisles run along y and cross aisles along x, in metres."""

from collections import Counter
from typing import Literal

from pydantic import Field, field_validator

from pickwise.warehouse.documents import Frozen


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

    @field_validator("aisles")
    @classmethod
    def _distinct_from_left_to_right(cls, aisles: tuple[Aisle, ...]) -> tuple[Aisle, ...]:
        for key in ("name", "x"):
            value, count = Counter(getattr(aisle, key) for aisle in aisles).most_common(1)[0]
            if count > 1:
                raise ValueError(f"Give each aisle its own {key}: {count} have {value!r}")
        return tuple(sorted(aisles, key=lambda aisle: aisle.x))

    def nearest_cross_aisle(self, door: Door) -> float:
        return min(self.cross_aisles, key=lambda y: abs(y - door.y))
