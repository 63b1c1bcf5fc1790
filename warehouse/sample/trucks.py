"""Simulated trucks and order sets.

The design is that of Tables 2 and 3 of Vanheusden, van Gils, Caris, Ramaekers and Braekers.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.sample.store import numbered

SLOTS = 24  # in a day
MEAN_LINES = 175  # of a truck
# How far a zone's share of the lines, and a truck's window, may be from their means.
ZONE_SHARE_REACH = 0.05
WINDOW_REACH = 2

# In the sample site.
SAMPLE_ZONES = 3
SLOTS_BETWEEN_DEPARTURES = 3
SHIFTS = 3
SHIFT_HOURS = 8
BREAK_HOURS = 6  # the hours of a shift, after its first, in which a break may be taken


class Factors(NamedTuple):
    """The levels of one instance."""

    trucks: int
    zones: int
    max_spread: int
    lines_sd: float
    mean_window: int


# The levels of each of the factors, in their order.
LEVELS = (100, 150, 200), (1, 2, 3), (2, 4, 6), (5, 10, 15), (1, 2, 3)


def draw_trucks(
    random: np.random.Generator, count: int, mean_window: int, slots: int = SLOTS
) -> pd.DataFrame:
    """Draw the table `trucks`."""
    release = random.integers(1, slots + 1, count)
    window = random.integers(mean_window - WINDOW_REACH, mean_window + WINDOW_REACH + 1, count)
    return _truck_table(release, deadline=np.minimum(release + window.clip(0), slots))


def _truck_table(release: Ints, deadline: Ints) -> pd.DataFrame:
    names = numbered("T", np.arange(len(release)), digits=4)
    return pd.DataFrame({"truck": names, "release_slot": release, "deadline_slot": deadline})


def draw_zones(
    random: np.random.Generator, factors: Factors, slots: int = SLOTS
) -> dict[str, pd.DataFrame]:
    """Draw `trucks` and `order_sets`. A zone's share is 1/K, where the paper misprints k/K."""
    trucks = draw_trucks(random, factors.trucks, factors.mean_window, slots)
    shape = (factors.trucks, factors.zones)
    shares = 1 / factors.zones + random.uniform(-ZONE_SHARE_REACH, ZONE_SHARE_REACH, shape)
    truck_lines = random.normal(MEAN_LINES, factors.lines_sd, (factors.trucks, 1))
    lines = (truck_lines * shares).round().clip(0).astype(int)
    truck, zone = np.indices(shape).reshape(2, -1)
    order_sets = {
        "truck": numbered("T", truck, digits=4),
        "zone": numbered("Z", zone, digits=1),
        "lines": lines.ravel(),
    }
    return {"trucks": trucks, "order_sets": pd.DataFrame(order_sets)}


def with_trucks(
    random: np.random.Generator, orders: pd.DataFrame, locations: pd.DataFrame, count: int
) -> dict[str, pd.DataFrame]:
    """Give each of the sample's orders one of `count` trucks, and each location a zone."""
    departure = np.arange(count) * SLOTS // SLOTS_BETWEEN_DEPARTURES // count
    deadline = SLOTS_BETWEEN_DEPARTURES * (departure + 1)
    release = (deadline - random.integers(2, 6, count)).clip(1)
    trucks = _truck_table(release, deadline)

    order, order_ids = pd.factorize(orders["order_id"])
    truck_by_order = random.integers(count, size=len(order_ids))
    aisle, aisle_names = pd.factorize(locations["aisle"])
    zone = aisle * SAMPLE_ZONES // len(aisle_names)
    return {
        "trucks": trucks,
        "orders": orders.assign(truck=trucks["truck"].array.take(truck_by_order[order])),
        "locations": locations.assign(zone=numbered("Z", zone, digits=1)),
    }


def in_three_shifts(pickers: pd.DataFrame) -> pd.DataFrame:
    """Spread the pickers around the clock. Within a shift, they take their breaks in turn."""
    turn, shift = np.divmod(np.arange(len(pickers)), SHIFTS)
    start_hours = SHIFT_HOURS * shift
    break_hours = start_hours + 1 + turn % BREAK_HOURS
    return pickers.assign(
        shift_start=[f"{hour:02}:00" for hour in start_hours],
        breaks=[f"{hour:02}:00-{hour:02}:20" for hour in break_hours],
    )
