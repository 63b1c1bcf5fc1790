"""The simulated floor, its articles, and orders for them.

The distributions are tuned so that the log's batches are like those of the paper's Table 2.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.layout import Aisle, Door, Layout

AISLES = 57
AISLE_PITCH_M = 3.5
CROSS_AISLES_Y = (0, 23, 46)
BAYS_Y = np.concatenate([np.arange(2.5, 21, 2), np.arange(25.5, 44, 2)])
SIDES = 2  # of an aisle
SLOTS = SIDES * len(BAYS_Y)  # on one level of an aisle
LEVELS = 2
DEPOT_X = 98
DROP_OFFS = 7
FIRST_DROP_OFF_X = 25.5
DROP_OFF_PITCH_M = 24.5

MEAN_VOLUME_M3 = 0.0075  # of a piece
MEAN_DENSITY_KG_PER_M3 = 180
MEAN_LINES = 15.2  # of an order
MEAN_EXTRA_PIECES = 1.95  # of a line, beyond its first
# How many aisles to each side of its centre an order's lines lie.
LONE_ORDER_REACH = 2.2
GROUPED_ORDER_REACH = 6.7
WIDEST_REACH = 20


@dataclass(frozen=True, eq=False)
class Store:
    """A floor with its goods. Article n is kept at location n."""

    layout: Layout
    locations: pd.DataFrame
    articles: pd.DataFrame


def make_store(random: np.random.Generator) -> Store:
    """Make a floor of one-way aisles, with a middle cross aisle and two levels, and fill it."""
    layout = _make_layout()
    aisle, slot, level = np.indices((AISLES, SLOTS, LEVELS)).reshape(3, -1)
    numbers = np.column_stack([aisle, slot, level]) + 1
    aisle_names = layout.aisle_names
    locations = pd.DataFrame(
        {
            "location": ["{:02}-{:02}-{}".format(*each) for each in numbers],
            "aisle": [aisle_names[position] for position in aisle],
            "y": BAYS_Y[slot // SIDES],
            "level": level + 1,
        }
    )
    return Store(layout, locations, _draw_articles(random, aisle))


def _make_layout() -> Layout:
    aisles = [
        Aisle(name=f"{n + 1:02}", x=n * AISLE_PITCH_M, direction="down" if n % 2 else "up")
        for n in range(AISLES)
    ]
    drop_offs = {
        f"D{n + 1}": Door(x=FIRST_DROP_OFF_X + DROP_OFF_PITCH_M * n, y=0) for n in range(DROP_OFFS)
    }
    return Layout(
        aisles=tuple(aisles),
        cross_aisles=CROSS_AISLES_Y,
        depot=Door(x=DEPOT_X, y=0),
        drop_offs=drop_offs,
    )


def _draw_articles(random: np.random.Generator, aisle: Ints) -> pd.DataFrame:
    """An article for each location. Neighbouring aisles hold goods of like density."""
    count = len(aisle)
    volume_m3 = log_normal(random, mean=MEAN_VOLUME_M3, log_sd=0.6, count=count)
    own_density = log_normal(random, mean=MEAN_DENSITY_KG_PER_M3, log_sd=0.4, count=count)
    density = own_density * np.exp(0.72 * np.sin(aisle / AISLES * 2 * np.pi))
    skus = [f"{number:07}" for number in random.choice(10**6, count, replace=False)]
    return pd.DataFrame(
        {"sku": skus, "mass_kg": (volume_m3 * density).round(3), "volume_m3": volume_m3.round(5)}
    )


def draw_lines(
    random: np.random.Generator, groups: int, orders_per_group: int, mean_lines: float = MEAN_LINES
) -> pd.DataFrame:
    """Draw lines with their `order`, `place` (a row of the locations), `quantity` and `drop_off`.

    The orders of a group are alike in size, in where they lie, and in how often they reach for the
    upper level.
    """
    order_count = groups * orders_per_group

    def factor_by_group(log_sd: float) -> Floats:
        """For each order, a factor about 1 that it shares with its group."""
        return log_normal(random, mean=1.0, log_sd=log_sd, count=groups).repeat(orders_per_group)

    size = factor_by_group(log_sd=0.6)
    own_size = log_normal(random, mean=1.0, log_sd=0.3, count=order_count)
    line_counts = 1 + random.poisson((mean_lines - 1) * size * own_size)
    order = np.repeat(np.arange(order_count), line_counts)
    line_count = len(order)

    usual_reach = GROUPED_ORDER_REACH if orders_per_group > 1 else LONE_ORDER_REACH
    reach = (factor_by_group(log_sd=0.95) * np.sqrt(size) * usual_reach).clip(0, WIDEST_REACH)
    group_centre = random.uniform(0, AISLES, groups).repeat(orders_per_group)
    centre = group_centre + reach * random.normal(0, 0.6, order_count)
    aisle = _mirror_at_walls(centre[order] + reach[order] * random.uniform(-1, 1, line_count))

    chance = random.random(line_count)
    upper_share = random.beta(0.7, 6.3, groups).repeat(orders_per_group)
    level = np.where(chance < upper_share[order], 1, 0)
    slot = random.integers(SLOTS, size=line_count)

    # Short orders take more of each article.
    extra_pieces = MEAN_EXTRA_PIECES * size**-0.8 * factor_by_group(log_sd=0.3)
    near_door = centre / AISLES * DROP_OFFS + random.normal(0, 1, order_count)
    door = near_door.astype(int).clip(0, DROP_OFFS - 1)
    return pd.DataFrame(
        {
            "order": order,
            "place": (aisle * SLOTS + slot) * LEVELS + level,
            "quantity": 1 + random.poisson(extra_pieces[order]),
            "drop_off": door[order],
        }
    )


def _mirror_at_walls(aisle: Floats) -> Ints:
    inside = np.abs(AISLES - np.abs(AISLES - np.abs(aisle)))
    return inside.astype(int).clip(0, AISLES - 1)


def as_table(store: Store, lines: pd.DataFrame, order_prefix: str) -> pd.DataFrame:
    """Drawn lines as a warehouse system would export them."""
    columns = {
        "order_id": numbered(order_prefix, lines["order"].to_numpy()),
        "sku": store.articles["sku"].array.take(lines["place"]),
        "location": store.locations["location"].array.take(lines["place"]),
        "quantity": lines["quantity"].to_numpy(),
        "drop_off": numbered("D", lines["drop_off"].to_numpy(), digits=1),
    }
    return pd.DataFrame(columns)


def numbered(prefix: str, numbers: Ints, digits: int = 6) -> pd.api.extensions.ExtensionArray:
    """Names for numbers that count from 0: with the prefix B, 0 becomes B000001."""
    names = [f"{prefix}{number + 1:0{digits}}" for number in range(numbers.max() + 1)]
    return pd.array(names, "str").take(numbers)


def log_normal(random: np.random.Generator, mean: float, log_sd: float, count: int) -> Floats:
    """Draw log-normal values with this mean."""
    return mean * random.lognormal(-(log_sd**2) / 2, log_sd, count)
