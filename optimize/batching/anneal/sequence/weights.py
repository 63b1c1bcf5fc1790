"""Raise the penalties of the sequence kernel as it cools, until its rules hold."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.anneal.schedule import SETTLE_FROM, Ramp
from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.warehouse.arrays import Floats


class Penalty(NamedTuple):
    """The weight of a second of some violation, against a second of work."""

    cooling: Ramp
    settling: float

    def at(self, share: float) -> float:
        """The weight at this share of a cooling."""
        return self.settling if share >= SETTLE_FROM else self.cooling.at(share)


class Least(NamedTuple):
    """Weights that hold from the start of a cooling."""

    overrun: float = 0.0
    late: float = 0.0


# Under the floor's rules, cheaper ones would heap all work on the few who have the best carts.
LEAST_WITH_RULES = Least(overrun=1.5, late=0.15)

OVERRUN = Penalty(Ramp(0.1, 300.0), settling=1e7)
LATE = Penalty(Ramp(0.02, 5.0), settling=1e5)
RISK = Penalty(Ramp(0.02, 2.0), settling=1e3)
UNEVEN = Penalty(Ramp(0.2, 3.0), settling=30.0)
# It stays below 1 while pickers are called and sent home, so that no work is invented until then.
UNDERWORK_EARLY = Ramp(0.05, 0.8)
UNDERWORK_LATE = Penalty(Ramp(0.8, 200.0), settling=3e6)
UNDERWORK_FIRM_FROM = 0.6
BORROWING = Ramp(3.0, 100.0)
# Where there is too little work for everyone's minimum. It is below 1, so no work is invented.
UNFILLABLE_WEIGHT = 0.9

WORK_WEIGHT_FOR_MAKESPAN = Ramp(0.3, 0.003)
MAKESPAN_SOFTNESS = Ramp(1.0, 0.01)  # of a batch's time
ROUNDING_S = 1e-6


def set_penalties(
    table: Timetable, share: float, has_enough_work: bool, least: Least, top_lateness_weight: float
) -> None:
    """Set the weights of the violations for this share of a cooling."""
    # The limits that must hold stay ahead of even the most urgent order's lateness.
    lead = top_lateness_weight**share
    table.weights["overrun"] = max(lead * OVERRUN.at(share), least.overrun)
    table.weights["late"] = max(LATE.at(share), least.late)
    table.weights["risk"] = RISK.at(share)
    table.weights["uneven"] = UNEVEN.at(share) if has_enough_work else UNFILLABLE_WEIGHT


def underwork_weight(share: float, top_lateness_weight: float) -> float:
    """The weight of a second by which a picker misses `min_work_s`."""
    if share < UNDERWORK_FIRM_FROM:
        return UNDERWORK_EARLY.at(share / UNDERWORK_FIRM_FROM)
    if share >= SETTLE_FROM:
        return top_lateness_weight * UNDERWORK_LATE.settling
    return UNDERWORK_LATE.cooling.at((share - UNDERWORK_FIRM_FROM) / (1 - UNDERWORK_FIRM_FROM))


def press_on_makespan(table: Timetable, share: float, batch_s: float, makespan_s: float) -> None:
    """Shift the cost from total work to the pickers who end last."""
    table.weights["work"] = WORK_WEIGHT_FOR_MAKESPAN.at(share)
    table.weights["makespan_s"] = makespan_s
    table.weights["softness_s"] = MAKESPAN_SOFTNESS.at(share) * batch_s


def place_band(table: Timetable, crew: Roster, band_s: float) -> None:
    """Put the band where the hours lie now, and make it each picker's least and most work."""
    worked_before_s = np.array([picker.worked_s for picker in crew])
    minimum_s = np.array([picker.min_work_s for picker in crew])
    available_s = np.array([picker.available_s for picker in crew])
    hours_s = table.tallies["worked_s"] + worked_before_s

    def least_hours_s(top_s: Floats | float) -> Floats:
        return np.maximum(np.minimum(top_s, available_s) - band_s, minimum_s)

    # The best band has a picker on one of its edges. Of several, the middle one is taken.
    tops_s = np.concatenate([hours_s, hours_s + band_s])[:, None]
    above_s = np.maximum(hours_s - tops_s, 0)
    below_s = np.maximum(least_hours_s(tops_s) - hours_s, 0)
    outside_s = (above_s + below_s).sum(axis=1)
    best_tops_s = tops_s[outside_s <= outside_s.min() + ROUNDING_S]
    top_s = float(best_tops_s.min() + best_tops_s.max()) / 2

    table.limits["least_work_s"] = least_hours_s(top_s) - worked_before_s
    table.limits["most_work_s"] = top_s - worked_before_s
