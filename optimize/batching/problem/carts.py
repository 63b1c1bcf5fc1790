"""What a cart holds."""

import numpy as np

from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats

LOADS = ("orders", "units", "mass_kg", "volume_m3")
# the columns of a line that add up to the loads after the first
LINE_LOADS = ("pieces", "mass_kg", "volume_m3")
LOAD_TOLERANCE = 1e-7


def cart_limits(rules: PlanRules) -> Floats:
    """The most that a cart holds of each of the `LOADS`."""
    return np.array([getattr(rules, f"max_{load}") or np.inf for load in LOADS]) + LOAD_TOLERANCE
