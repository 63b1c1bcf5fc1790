"""McCormick envelopes: linear bounds on the product of a device's time and a staffing share.

The narrower the intervals of the two factors, the closer the envelopes hug their product.
"""

from dataclasses import dataclass

import numpy as np

from pickwise.models.metamodel.targets import KINDS
from pickwise.optimize.assignment.decomposition.staffing_model import (
    MAKESPAN,
    Bounds,
    Limit,
    StaffingModel,
)
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment


@dataclass(frozen=True, eq=False)
class Intervals:
    """Where the factors and their products may lie. The last axis holds low and high.

    Shares and products have a row for each of the `KINDS` of operator, and a column a device.
    """

    busy_s: Floats
    shares: Floats
    products_s: Floats

    @classmethod
    def of_factors(cls, busy_s: Floats, shares: Floats) -> "Intervals":
        """Intervals that limit the products no further than their factors do."""
        return cls(busy_s, shares, products_s=shares * busy_s)

    @classmethod
    def plain(cls, devices: int, peak_s: float) -> "Intervals":
        """Intervals that assume nothing: any time within the peak period, and any share."""
        any_share = np.tile([0.0, 1.0], (len(KINDS), devices, 1))
        return cls.of_factors(np.array([0.0, peak_s]), any_share)

    def widened(self, margin: float) -> "Intervals":
        """Wider on both sides: shares by `margin`, and times by that share of the longest."""
        outward = np.array([-margin, margin])
        outward_s = outward * self.busy_s[1]
        return Intervals(
            busy_s=(self.busy_s + outward_s).clip(0),
            shares=(self.shares + outward).clip(0, 1),
            products_s=(self.products_s + outward_s).clip(0),
        )


def envelope_model(assortment: Assortment, intervals: Intervals) -> StaffingModel:
    """The paper's linearised staffing rows. Labels such as MA2 are those of its constraints."""
    model = StaffingModel()
    pool_use = {}
    for device, workplaces in enumerate(assortment.workplaces.tolist()):
        specialists = float(assortment.specialists[device])
        generalists = float(assortment.generalists)
        busy_s = f"busy_s[{device}]"
        model.bounds[busy_s] = Bounds(*intervals.busy_s.tolist())
        # LC1
        model.limits[f"done_by_the_end[{device}]"] = Limit({busy_s: 1.0, MAKESPAN: -1.0}, most=0.0)
        # MA2
        people = {
            f"specialist_share[{device}]": specialists,
            f"generalist_share[{device}]": generalists,
        }
        model.limits[f"workplaces[{device}]"] = Limit(people, most=workplaces)
        # ADAMA1'
        output_s = {
            f"specialist_product_s[{device}]": specialists,
            f"generalist_product_s[{device}]": assortment.efficiency * generalists,
        }
        model.capacity_s.append(output_s)

        for row, kind in enumerate(KINDS):
            share = f"{kind}_share[{device}]"
            product_s = f"{kind}_product_s[{device}]"
            model.bounds[share] = Bounds(*intervals.shares[row, device].tolist())
            model.bounds[product_s] = Bounds(*intervals.products_s[row, device].tolist())
            _add_envelope(model, product_s, busy_s, share)
        pool_use[f"generalist_share[{device}]"] = 1.0
    model.limits["generalists"] = Limit(pool_use, most=1.0)  # MA1
    return model


def _add_envelope(model: StaffingModel, product_s: str, busy_s: str, share: str) -> None:
    """Hold the product between the tangent planes at the corners of its factors' box (LC3)."""
    shortest_s, longest_s = model.bounds[busy_s]
    low_share, high_share = model.bounds[share]

    def add_plane(name: str, sign: float, corner_share: float, corner_s: float) -> None:
        terms = {product_s: sign, busy_s: -sign * corner_share, share: -sign * corner_s}
        model.limits[f"{product_s}_{name}"] = Limit(terms, most=-sign * corner_share * corner_s)

    add_plane("under_at_shortest", 1.0, high_share, shortest_s)
    add_plane("under_at_longest", 1.0, low_share, longest_s)
    add_plane("over_at_shortest", -1.0, low_share, shortest_s)
    add_plane("over_at_longest", -1.0, high_share, longest_s)
