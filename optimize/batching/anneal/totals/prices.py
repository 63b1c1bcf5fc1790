"""Adjust the prices on the pickers' hours between rounds, so that a cooling ends within shifts."""

from collections.abc import Sequence

import numpy as np

from pickwise.optimize.batching.anneal.schedule import FIRM_FROM, SETTLE_FROM, Ramp
from pickwise.optimize.batching.anneal.totals.hours import Hours
from pickwise.optimize.kernels import HUGE
from pickwise.warehouse.arrays import Floats

STIFFNESS = Ramp(0.01, 0.04)  # the rise in price with one batch more
PRICE_STEP = 0.3  # of the update that the method of multipliers would make
HIGHEST_PRICE = 50.0
OVERTIME_WEIGHT = Ramp(0.01, 10.0)  # from FIRM_FROM to SETTLE_FROM
SETTLING_OVERTIME_WEIGHT = 1e4
WORK_WEIGHT_FOR_MAKESPAN = Ramp(0.3, 1e-3)


class Prices:
    """The Lagrange multipliers on the pickers' hours.

    For total time, each picker's target is their shift. For makespan, it is also no more than a
    level that is common to the crew.
    """

    def __init__(self, shifts_s: Floats, makespan: bool, batch_s: float, firmness: float) -> None:
        """`batch_s` is a typical batch's time, and `firmness` multiplies the stiffness."""
        self.shifts_s = np.minimum(shifts_s, HUGE)
        self.makespan = makespan
        self.batch_s = batch_s
        self.firmness = firmness
        self.prices: Floats = np.full(len(shifts_s), 1.0 if makespan else 0.0)

    def update(self, accounts: Sequence[Hours], worked_s: Floats, share: float) -> None:
        """Move the prices by the hours worked, and write them into each worker's account."""
        stiffness = STIFFNESS.at(share) / self.batch_s * self.firmness
        targets_s = self.shifts_s
        if self.makespan:
            targets_s = np.minimum(self.shifts_s, self._level_s(worked_s, stiffness))
        if self.makespan or share < FIRM_FROM:
            step = PRICE_STEP * stiffness * (worked_s - targets_s)
            self.prices = np.clip(self.prices + step, 0.0, HIGHEST_PRICE)

        prices_now = self.prices + stiffness * (worked_s - targets_s)
        limits_s = self.shifts_s
        overtime_weight = _overtime_weight(share)
        if self.makespan and share >= FIRM_FROM and (worked_s <= self.shifts_s).all():
            # The shifts hold, so the limit is free to press on those who end last.
            limits_s = np.minimum(self.shifts_s, (targets_s.max() + worked_s.max()) / 2)
        elif share >= SETTLE_FROM:
            overtime_weight = SETTLING_OVERTIME_WEIGHT
            if not self.makespan:  # within the shifts, every second then costs the same
                prices_now = stiffness * (worked_s - HUGE)

        # Each worker sees only its own moves. So it gets an equal part of the hours that are left,
        # and its prices rise as if the others moved as it does.
        own_stiffness = stiffness * len(accounts)
        pickers = slice(len(worked_s))
        for hours in accounts:
            hours.weights["work"] = WORK_WEIGHT_FOR_MAKESPAN.at(share) if self.makespan else 1.0
            hours.weights["stiffness"] = own_stiffness
            hours.weights["overtime"] = overtime_weight
            hours.worked_s[pickers] = worked_s
            hours.base_price[pickers] = prices_now - own_stiffness * worked_s
            hours.limit_s[pickers] = worked_s + (limits_s - worked_s) / len(accounts)

    def _level_s(self, worked_s: Floats, stiffness: float) -> float:
        """The finishing time at which the prices average 1, over those whose shifts allow it."""
        has_time = self.shifts_s >= min(worked_s.max(), self.shifts_s.max())
        priced_hours_s = worked_s[has_time] + self.prices[has_time] / stiffness
        # Prices cannot be negative, so try the level that the k busiest pickers alone would give.
        busiest_together_s = np.cumsum(np.sort(priced_hours_s)[::-1])
        head_counts = np.arange(1, len(priced_hours_s) + 1)
        levels_s = (busiest_together_s - len(priced_hours_s) / stiffness) / head_counts
        return float(levels_s.max())


def _overtime_weight(share: float) -> float:
    if share < FIRM_FROM:
        return 0.0
    return OVERTIME_WEIGHT.at((share - FIRM_FROM) / (SETTLE_FROM - FIRM_FROM))
