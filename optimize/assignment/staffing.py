"""Staff the devices for a given workload: how many people at each, and who is where when."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.solution import Staffing
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment

TINY = 1e-12  # stands for zero in a divisor
SHORTEST_STINT = 1e-7  # of the makespan; anything shorter is a rounding error


class Stint(NamedTuple):
    """One person's time at one device, in shares of the makespan."""

    person: int  # counted from 1
    begin: float
    end: float


def least_makespan_s(assortment: Assortment, work_s: Floats) -> float:
    """The shortest time in which any staffing gets through this work at each device.

    Each device must cope with all its workplaces manned, and each set of devices with all the
    generalists. The sets that matter are those of the devices with most work for each specialist.
    """
    specialists = assortment.specialists
    free_workplaces = assortment.workplaces - specialists
    fully_manned_rate = specialists + assortment.efficiency * free_workplaces
    device_s = work_s / np.maximum(fully_manned_rate, TINY)

    busiest_first = np.argsort(-work_s / np.maximum(specialists, TINY))
    pool_rate = assortment.efficiency * assortment.generalists
    set_rate = np.cumsum(specialists[busiest_first]) + pool_rate
    set_s = np.cumsum(work_s[busiest_first]) / np.maximum(set_rate, TINY)
    return float(max(device_s.max(), set_s.max()))


def best_staffing(assortment: Assortment, work_s: Floats) -> Staffing:
    """The least manpower for the least makespan: specialists first, as they are more efficient."""
    needed_rate = work_s / max(least_makespan_s(assortment, work_s), TINY)
    specialists = np.minimum(needed_rate, assortment.specialists)
    generalists = (needed_rate - specialists) / assortment.efficiency
    return Staffing(specialists, generalists)


def staffing_shares(assortment: Assortment, staffing: Staffing) -> Floats:
    """The papers' shares s: a row for the specialists at work, and one for the generalists.

    A device without specialists counts as having them all at work; an empty pool has none at work.
    """
    available = assortment.specialists
    specialists = np.where(available > 0, staffing.specialists / np.maximum(available, 1), 1.0)
    generalists = staffing.generalists / max(assortment.generalists, 1)
    return np.stack([specialists, generalists]).clip(0, 1)


def whole_people(staffing: pd.DataFrame, makespan_s: float) -> pd.DataFrame:
    """Turn fractional staffing into a table of who is at which device from when to when.

    McNaughton's rule fills one person's time, and then the next one's. A device then never has
    more generalists at once than its mean rounded up, which its workplaces allow.
    """
    rows = []
    for device, specialists in zip(staffing["device"], staffing["specialists"], strict=True):
        for stint in _stints(0.0, specialists):
            person = f"{device}-specialist-{stint.person}"
            rows.append((person, "specialist", device, stint.begin, stint.end))

    pool_used = np.append(0.0, np.cumsum(staffing["generalists"]))
    for device, (before, after) in zip(staffing["device"], pairwise(pool_used), strict=True):
        for stint in _stints(before, after):
            person = f"generalist-{stint.person}"
            rows.append((person, "generalist", device, stint.begin, stint.end))

    people = pd.DataFrame(rows, columns=["person", "kind", "device", "from_s", "to_s"])
    times = ["from_s", "to_s"]
    people[times] = (people[times].astype(float) * makespan_s).round(3)
    return people


def _stints(start: float, stop: float) -> Iterator[Stint]:
    """Each person's part of this stretch, on a line where person n covers n - 1 to n."""
    for people_before in range(int(start), int(np.ceil(stop))):
        begin = max(start - people_before, 0.0)
        end = min(stop - people_before, 1.0)
        if end - begin > SHORTEST_STINT:
            yield Stint(people_before + 1, begin, end)
