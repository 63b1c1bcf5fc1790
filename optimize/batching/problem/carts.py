"""The carts that orders travel on, and how much each holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats

LOADS = ("orders", "units", "mass_kg", "volume_m3")  # all that a cart can have a limit on
LINE_LOADS = ("pieces", "mass_kg", "volume_m3")  # a line's part of the loads after the first
LOAD_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Carts:
    """`kinds` has a row for each kind of cart, with its limit on each of the `LOADS`.

    A load that is not limited has an infinite limit.
    """

    kinds: pd.DataFrame

    @classmethod
    def of(cls, rules: PlanRules) -> "Carts":
        """The one kind of cart that the settings describe."""
        limits = {
            "orders": rules.max_orders,
            "units": rules.max_units or np.inf,
            "mass_kg": rules.max_mass_kg or np.inf,
            "volume_m3": rules.max_volume_m3 or np.inf,
        }
        return cls(pd.DataFrame([limits], columns=list(LOADS), dtype=float))

    @cached_property
    def limits(self) -> Floats:
        """The most that a cart holds of each of the `LOADS`, with a tolerance for rounding.

        Whatever reads this assumes that all carts are alike, and fails if they are not.
        """
        (only_kind,) = self.kinds.to_numpy()
        return np.asarray(only_kind + LOAD_TOLERANCE)

    @property
    def line_limits(self) -> Floats:
        """The limits on the `LINE_LOADS`, which leave out the number of orders."""
        return self.limits[1:]
