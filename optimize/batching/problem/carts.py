"""The carts that orders travel on, and how much each holds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.goods.licences import NO_LICENCES, Licences

LOADS = ("orders", "units", "mass_kg", "volume_m3")  # all that a cart can have a limit on
LINE_LOADS = ("pieces", "mass_kg", "volume_m3")  # a line's part of the loads after the first
LOAD_TOLERANCE = 1e-7


@dataclass(frozen=True)
class CartKind:
    """A row of the table `carts`. What is not limited is infinite."""

    name: str
    totes: int
    tote_mass_kg: float = math.inf
    tote_volume_m3: float = math.inf
    max_mass_kg: float = math.inf
    count: float = math.inf
    needs: Licences = NO_LICENCES
    busy_until_s: tuple[float, ...] = ()  # of those that are out, when a day is planned again

    @property
    def limits_totes(self) -> bool:
        """Whether an order may need more than one tote."""
        return min(self.tote_mass_kg, self.tote_volume_m3) < math.inf

    def free_from_s(self) -> list[float]:
        """When each cart of this kind comes free, the earliest first. Its count must be finite."""
        count = int(self.count)
        return sorted([*[0.0] * count, *self.busy_until_s])[len(self.busy_until_s) :]


@dataclass(frozen=True, eq=False)
class Carts:
    """The kinds of cart, under the limits that the settings put on all of them.

    `kind_limits` has a row for each kind, with the most that it holds of each of the `LOADS`. All
    limits here have a tolerance for rounding.
    """

    kinds: tuple[CartKind, ...]
    kind_limits: Floats

    @classmethod
    def of(cls, rules: PlanRules, fleet: tuple[CartKind, ...] = ()) -> "Carts":
        """The site's `fleet`, or if it lists none, one kind with a tote for each order."""
        kinds = fleet or (CartKind("cart", totes=rules.max_orders),)
        for_all = [
            rules.max_orders if rules.limits_orders else np.inf,
            rules.max_units or np.inf,
            rules.max_mass_kg or np.inf,
            rules.max_volume_m3 or np.inf,
        ]
        own = [
            [
                kind.totes,
                np.inf,
                min(kind.max_mass_kg, kind.totes * kind.tote_mass_kg),
                kind.totes * kind.tote_volume_m3,
            ]
            for kind in kinds
        ]
        return cls(kinds, np.minimum(own, for_all) + LOAD_TOLERANCE)

    @cached_property
    def limits(self) -> Floats:
        """No cart holds more than this of each of the `LOADS`. With one kind, each holds that."""
        return np.asarray(self.kind_limits.max(axis=0))

    @property
    def line_limits(self) -> Floats:
        """The `limits` on the `LINE_LOADS`, which leave out the number of orders."""
        return self.limits[1:]

    @property
    def kind_line_limits(self) -> Floats:
        """The same for each kind."""
        return self.kind_limits[:, 1:]

    @cached_property
    def tote_limits(self) -> Floats:
        """For each kind, the most that one of its totes holds of each of the `LINE_LOADS`."""
        own = np.array([[np.inf, kind.tote_mass_kg, kind.tote_volume_m3] for kind in self.kinds])
        return np.asarray(np.minimum(own + LOAD_TOLERANCE, self.kind_line_limits))
