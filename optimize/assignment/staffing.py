"""People for a given placement: how many at each device, and who is where when."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.problem import Placement, Staffing
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.assortment import Assortment

SLIVER = 1e-7  # of a person's time


def article_work_s(
    assortment: Assortment, placement: Placement, articles: Ints | slice = slice(None)
) -> Floats:
    """Seconds for each of the articles at each device. The placement has a row for each of them."""
    loads = placement.pieces / np.maximum(assortment.per_slot[articles], 1)
    seconds = placement.pieces * assortment.pick_s[articles]
    seconds += np.maximum(loads - placement.slots, 0) * assortment.replenish_s[articles]
    return np.where(placement.pieces > 0, seconds, 0.0)


def work_s(assortment: Assortment, placement: Placement) -> Floats:
    return np.asarray(article_work_s(assortment, placement).sum(axis=0))


def least_makespan_s(assortment: Assortment, work: Floats) -> float:
    """Each device must cope with all its workplaces manned, and each set of devices with all generalists.

    The sets that matter are those of the devices with most work for each specialist.
    """
    own, pool = assortment.specialists, assortment.efficiency * assortment.generalists
    fully_manned = own + assortment.efficiency * (assortment.workplaces - own)
    neediest = np.argsort(-work / np.maximum(own, 1e-12))
    rates = np.append(fully_manned, np.cumsum(own[neediest]) + pool)
    return float((np.append(work, np.cumsum(work[neediest])) / np.maximum(rates, 1e-12)).max())


def best_staffing(assortment: Assortment, work: Floats) -> Staffing:
    """The least makespan with the least manpower: specialists first, as they are the more efficient."""
    rate = work / max(least_makespan_s(assortment, work), 1e-12)
    specialists = np.minimum(rate, assortment.specialists)
    return Staffing(specialists, (rate - specialists) / assortment.efficiency)


def staffing_shares(assortment: Assortment, staffing: Staffing) -> Floats:
    """The papers' shares: a row for specialists and one for generalists. Of nobody, all and none are at work."""
    own = assortment.specialists
    specialists = np.where(own > 0, staffing.specialists / np.maximum(own, 1), 1.0)
    return np.stack([specialists, staffing.generalists / max(assortment.generalists, 1)]).clip(0, 1)


def whole_people(staffing: pd.DataFrame, makespan_s: float) -> pd.DataFrame:
    """Who is at which device from when to when (McNaughton's rule: fill one person's time, then the next one's).

    A device then never has more generalists at once than its mean rounded up, which its workplaces allow.
    """
    rows, devices = [], staffing["device"]
    for device, people in zip(devices, staffing["specialists"], strict=True):
        rows += [
            (f"{device}-specialist-{n}", "specialist", device, *span)
            for n, *span in _spells(0.0, people)
        ]
    ends = np.append(0.0, np.cumsum(staffing["generalists"]))
    for device, first, last in zip(devices, ends[:-1], ends[1:], strict=True):
        rows += [
            (f"generalist-{n}", "generalist", device, *span) for n, *span in _spells(first, last)
        ]
    table = pd.DataFrame(rows, columns=["person", "kind", "device", "from_s", "to_s"])
    table[["from_s", "to_s"]] = (table[["from_s", "to_s"]].astype(float) * makespan_s).round(3)
    return table


def _spells(first: float, last: float) -> Iterator[tuple[int, float, float]]:
    """On a line where person n covers n - 1 to n, each person's part of this stretch."""
    for person in range(int(first), int(np.ceil(last))):
        begin, end = max(first - person, 0.0), min(last - person, 1.0)
        if end - begin > SLIVER:
            yield person + 1, begin, end
