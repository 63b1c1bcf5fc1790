"""The simulated floor, its articles, and orders for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.layout import Aisle, Door, Layout

AISLES, AISLE_PITCH_M = 57, 3.5
BAYS_Y = np.concatenate([np.arange(2.5, 21, 2), np.arange(25.5, 44, 2)])
SLOTS = 2 * len(BAYS_Y)  # both sides of an aisle
DROP_OFFS = 7
MEAN_LINES = 15.2  # of an order


@dataclass(frozen=True, eq=False)
class Store:
    """Article n is kept at location n."""

    layout: Layout
    locations: pd.DataFrame
    articles: pd.DataFrame


def make_store(random: np.random.Generator) -> Store:
    """One-way aisles with a middle cross aisle and two levels. Neighbouring aisles hold goods of like density."""
    aisles = [
        Aisle(name=f"{n + 1:02}", x=n * AISLE_PITCH_M, direction="down" if n % 2 else "up")
        for n in range(AISLES)
    ]
    doors = {f"D{n + 1}": Door(x=25.5 + 24.5 * n, y=0) for n in range(DROP_OFFS)}
    layout = Layout(
        aisles=tuple(aisles), cross_aisles=(0, 23, 46), depot=Door(x=98, y=0), drop_offs=doors
    )
    aisle, slot, level = np.indices((AISLES, SLOTS, 2)).reshape(3, -1)
    names = [f"{a + 1:02}-{s + 1:02}-{h + 1}" for a, s, h in zip(aisle, slot, level, strict=True)]
    locations = pd.DataFrame(
        {
            "location": names,
            "aisle": [aisles[n].name for n in aisle],
            "y": BAYS_Y[slot // 2],
            "level": level + 1,
        }
    )
    volume_m3 = log_normal(random, 0.0075, 0.6, len(names))
    density = log_normal(random, 180, 0.4, len(names)) * np.exp(
        0.72 * np.sin(aisle / AISLES * 2 * np.pi)
    )
    skus = [f"{number:07}" for number in random.choice(10**6, len(names), replace=False)]
    articles = pd.DataFrame(
        {"sku": skus, "mass_kg": (volume_m3 * density).round(3), "volume_m3": volume_m3.round(5)}
    )
    return Store(layout, locations, articles)


def draw_lines(random: np.random.Generator, groups: int, each: int) -> pd.DataFrame:
    """Lines of `groups` times `each` orders: `order`, `place` (a row of the locations), `quantity` and `drop_off`.

    The orders of a group are alike in size, in where they lie and in how often they reach for the upper level.
    """
    orders, size = groups * each, log_normal(random, 1.0, 0.6, groups).repeat(each)
    counts = 1 + random.poisson((MEAN_LINES - 1) * size * log_normal(random, 1.0, 0.3, orders))
    order = np.repeat(np.arange(orders), counts)
    width = (
        log_normal(random, 1.0, 0.95, groups).repeat(each)
        * np.sqrt(size)
        * (6.7 if each > 1 else 2.2)
    ).clip(0, 20)
    centre = random.uniform(0, AISLES, groups).repeat(each) + width * random.normal(0, 0.6, orders)
    aisle = centre[order] + width[order] * random.uniform(-1, 1, len(order))
    # mirrored at the walls
    aisle = np.abs(AISLES - np.abs(AISLES - np.abs(aisle))).astype(int).clip(0, AISLES - 1)
    upper = random.random(len(order)) < random.beta(0.7, 6.3, groups).repeat(each)[order]
    place: Ints = (aisle * SLOTS + random.integers(SLOTS, size=len(order))) * 2 + upper
    # short orders take more of each
    pieces = 1.95 * size**-0.8 * log_normal(random, 1.0, 0.3, groups).repeat(each)
    door = (
        (centre / AISLES * DROP_OFFS + random.normal(0, 1, orders))
        .astype(int)
        .clip(0, DROP_OFFS - 1)
    )
    quantity = 1 + random.poisson(pieces[order])
    return pd.DataFrame(
        {"order": order, "place": place, "quantity": quantity, "drop_off": door[order] + 1}
    )


def as_table(store: Store, lines: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """Drawn lines as a warehouse system would export them."""
    columns = {
        "order_id": numbered(prefix, lines["order"].to_numpy()),
        "sku": store.articles["sku"].array.take(lines["place"]),
        "location": store.locations["location"].array.take(lines["place"]),
        "quantity": lines["quantity"].to_numpy(),
        "drop_off": numbered("D", lines["drop_off"].to_numpy() - 1, 1),
    }
    return pd.DataFrame(columns)


def numbered(prefix: str, numbers: Ints, digits: int = 6) -> pd.api.extensions.ExtensionArray:
    return pd.array(
        [f"{prefix}{number + 1:0{digits}}" for number in range(numbers.max() + 1)], "str"
    ).take(numbers)


def log_normal(random: np.random.Generator, mean: float, log_sd: float, count: int) -> Floats:
    return mean * random.lognormal(-(log_sd**2) / 2, log_sd, count)
