"""Count what happens at each pick of a tour. This means the same in a log and in a plan."""

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import PIECE_MEASURES

HEAVY_KG = 10
TOP_LEVEL = 12  # any higher level counts as this one
LEVELS = tuple(f"level_{level}" for level in range(TOP_LEVEL + 1))

Quantities = dict[str, np.ndarray]  # by name; the arrays are of one length


def at_picks(lines: pd.DataFrame, batch: Ints, floor: Floor) -> Quantities:
    """What each line adds to its batch. The lines are in walking order, batch after batch.

    `aisles`, `stops` and `bins` count arrivals at a new one, and each of the `LEVELS` counts the
    arrivals at a bin on that level. A level that no line has is left out.
    """
    is_first = _changes(batch)
    point = lines["point"].to_numpy()
    is_new_bin = is_first | _changes(pd.factorize(lines["location"])[0])
    level = level_numbers(lines)
    quantities = {
        "lines": np.ones(len(lines), bool),
        "aisles": is_first | _changes(floor.points.aisle[point]),
        "stops": is_first | _changes(point),
        "bins": is_new_bin,
        **{LEVELS[number]: is_new_bin & (level == number) for number in np.unique(level)},
        "units": lines["pieces"].to_numpy(float),
    }
    for measure in PIECE_MEASURES:
        if measure in lines:
            quantities[measure] = lines[measure].fillna(0.0).to_numpy(float)
    if "mass_kg" in lines:
        quantities["heavy_units"] = heavy_units(lines)
    return quantities


def by_batch(quantities: Quantities, batch: Ints) -> pd.DataFrame:
    """The sums of `at_picks`, with a row for each batch."""
    return pd.DataFrame({name: np.bincount(batch, values) for name, values in quantities.items()})


def level_numbers(lines: pd.DataFrame) -> Ints:
    """Each line's place among the `LEVELS`."""
    return np.asarray(lines["level"].round().clip(0, TOP_LEVEL), np.int8)


def heavy_units(lines: pd.DataFrame) -> Floats:
    """How many of each line's pieces are heavy."""
    is_heavy = lines["mass_kg"] >= HEAVY_KG * lines["pieces"]
    return np.where(is_heavy, lines["pieces"], 0.0)


def of_the_cart(batches: pd.DataFrame | Quantities) -> Quantities:
    """What holds all through each batch, and may slow every step of it.

    Where orders are not known, each line counts as one.
    """
    orders = batches["orders" if "orders" in batches else "lines"]
    quantities = {"further_orders": np.asarray(orders, float) - 1}
    quantities["load_lines"] = np.asarray(batches["lines"], float)
    if "mass_kg" in batches:
        quantities["load_kg"] = np.asarray(batches["mass_kg"], float)
    return quantities


def _changes(values: np.ndarray) -> Flags:
    """Whether each value differs from the one before it. The first does."""
    return np.append(True, values[1:] != values[:-1])
