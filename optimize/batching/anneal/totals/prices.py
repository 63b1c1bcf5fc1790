"""Steer the prices on the pickers' hours between rounds, so that the search ends within shifts."""

import numpy as np

from pickwise.optimize.batching.anneal.state import PRICE, WALL, WORKED, Worker
from pickwise.optimize.kernels import FAR
from pickwise.warehouse.arrays import Floats

WALL_FROM, SETTLE_FROM = 0.8, 0.97  # shares of a cooling
STIFFNESS = (0.01, 0.04)  # the rise in price for one batch more, at the start and at the end
STEP = 0.3
WALL_WEIGHTS = (0.01, 10.0)
DEAREST = 50.0
HARD = 1e4  # times as dear as an hour within the shift
HOURS_IN_MAKESPAN = (0.3, 1e-3)  # the weight of total time at the start and at the end


def between(ends: tuple[float, float], share: float) -> float:
    """The value that share of the way from one end to the other, in equal ratios."""
    return float(ends[0] * (ends[1] / ends[0]) ** min(max(share, 0.0), 1.0))


class Prices:
    """For total time each picker's target is their shift. For makespan it is also no more than the crew's level."""

    def __init__(self, shifts_s: Floats, makespan: bool, batch_s: float, firmness: float) -> None:
        """`firmness` multiplies the stiffness."""
        self.shifts_s, self.makespan, self.batch_s = np.minimum(shifts_s, FAR), makespan, batch_s
        self.firmness = firmness
        self.prices = np.full(len(shifts_s), float(makespan))

    def post(self, workers: list[Worker], worked_s: Floats, share: float) -> None:
        """Update the prices from the hours worked, and give each worker an equal part of the hours left."""
        stiffness = between(STIFFNESS, share) / self.batch_s * self.firmness
        targets_s = walls_s = self.shifts_s
        hours_weight, settling = 1.0, share >= SETTLE_FROM
        if self.makespan:
            hours_weight = between(HOURS_IN_MAKESPAN, share)
            targets_s = np.minimum(self.shifts_s, self._level_s(worked_s, stiffness))
        if share < WALL_FROM or self.makespan:
            self.prices = np.clip(
                self.prices + STEP * stiffness * (worked_s - targets_s), 0.0, DEAREST
            )
        wall_weight = between(WALL_WEIGHTS, (share - WALL_FROM) / (SETTLE_FROM - WALL_FROM)) * (
            share >= WALL_FROM
        )
        prices, crew = self.prices, len(worked_s)
        if self.makespan and share >= WALL_FROM and (worked_s <= self.shifts_s).all():
            walls_s = np.minimum(self.shifts_s, (targets_s.max() + worked_s.max()) / 2)
        elif settling:
            wall_weight = HARD
            if not self.makespan:
                prices, targets_s = np.zeros(crew), np.full(crew, FAR)
        for worker in workers:
            dials, stiffer = worker.dials, stiffness * len(workers)
            dials["hours_weight"], dials["stiffness"], dials["wall_weight"] = (
                hours_weight,
                stiffer,
                wall_weight,
            )
            worker.crew[WORKED, :crew] = worked_s
            worker.crew[PRICE, :crew] = (
                prices + stiffness * (worked_s - targets_s) - stiffer * worked_s
            )
            worker.crew[WALL, :crew] = worked_s + (walls_s - worked_s) / len(workers)

    def _level_s(self, worked_s: Floats, stiffness: float) -> float:
        """The finishing time at which the prices of those whose shifts allow it average 1."""
        free = self.shifts_s >= min(worked_s.max(), self.shifts_s.max())
        ends_s = np.sort(worked_s[free] + self.prices[free] / stiffness)[::-1]
        return float(
            ((np.cumsum(ends_s) - free.sum() / stiffness) / np.arange(1, len(ends_s) + 1)).max()
        )
