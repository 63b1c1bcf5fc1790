"""Simulated trucks and order sets, by Tables 2 and 3 of Vanheusden, van Gils, Caris, Ramaekers and Braekers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.sample.store import numbered

SLOTS, MEAN_LINES, ZONE_SHARE_REACH, WINDOW_REACH = 24, 175, 0.05, 2
SAMPLE_ZONES = 3


class Factors(NamedTuple):
    trucks: int
    zones: int
    max_spread: int
    lines_sd: float
    mean_window: int


LEVELS = (100, 150, 200), (1, 2, 3), (2, 4, 6), (5, 10, 15), (1, 2, 3)


def draw_trucks(
    random: np.random.Generator, count: int, mean_window: int, slots: int = SLOTS
) -> pd.DataFrame:
    release = random.integers(1, slots + 1, count)
    window = random.integers(
        mean_window - WINDOW_REACH, mean_window + WINDOW_REACH + 1, count
    ).clip(0)
    deadline = np.minimum(release + window, slots)
    return pd.DataFrame(
        {
            "truck": numbered("T", np.arange(count), 4),
            "release_slot": release,
            "deadline_slot": deadline,
        }
    )


def draw_zones(
    random: np.random.Generator, factors: Factors, slots: int = SLOTS
) -> dict[str, pd.DataFrame]:
    """The tables `trucks` and `order_sets`. A zone's share is 1/K, where the paper misprints k/K."""
    trucks = draw_trucks(random, factors.trucks, factors.mean_window, slots)
    shares = 1 / factors.zones + random.uniform(
        -ZONE_SHARE_REACH, ZONE_SHARE_REACH, (factors.trucks, factors.zones)
    )
    lines = (
        (random.normal(MEAN_LINES, factors.lines_sd, (factors.trucks, 1)) * shares)
        .round()
        .clip(0)
        .astype(int)
    )
    truck, zone = np.indices(lines.shape).reshape(2, -1)
    sets = {
        "truck": numbered("T", truck, 4),
        "zone": numbered("Z", zone, 1),
        "lines": lines.ravel(),
    }
    return {"trucks": trucks, "order_sets": pd.DataFrame(sets)}


def with_trucks(
    random: np.random.Generator, orders: pd.DataFrame, locations: pd.DataFrame, count: int
) -> dict[str, pd.DataFrame]:
    """A truck for each of the sample's orders and a zone for each location. Trucks leave every three hours."""
    deadline, order = (
        3 * (np.arange(count) * SLOTS // 3 // count + 1),
        pd.factorize(orders["order_id"])[0],
    )
    release = (deadline - random.integers(2, 6, count)).clip(1)
    trucks = pd.DataFrame(
        {
            "truck": numbered("T", np.arange(count), 4),
            "release_slot": release,
            "deadline_slot": deadline,
        }
    )
    aisle = pd.factorize(locations["aisle"])[0]
    return {
        "trucks": trucks,
        "orders": orders.assign(
            truck=trucks["truck"].array.take(random.integers(count, size=order.max() + 1)[order])
        ),
        "locations": locations.assign(
            zone=numbered("Z", aisle * SAMPLE_ZONES // (aisle.max() + 1), 1)
        ),
    }


def in_three_shifts(pickers: pd.DataFrame) -> pd.DataFrame:
    """Trucks leave around the clock. Within a shift, the pickers take their breaks one after another."""
    turn, shift = np.divmod(np.arange(len(pickers)), 3)
    breaks = [f"{hour:02}:00-{hour:02}:20" for hour in 8 * shift + 1 + turn % 6]
    return pickers.assign(shift_start=[f"{hour:02}:00" for hour in 8 * shift], breaks=breaks)
