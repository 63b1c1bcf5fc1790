"""Simulated waves on the deep-frozen floor of Pretolani, Chou, Loske, Klumpp and Montemanni (2023).

The paper gives no distances, so the pitches are our own.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.floor.layout import Aisle, Door, Layout
from pickwise.warehouse.sample.store import numbered

AISLES = 7
HOUSES = 60  # the paper's word for the locations of an aisle
AISLE_PITCH_M = 6.0
HOUSE_PITCH_M = 2.0
FIRST_HOUSE_M = 3.0
MOST_PIECES = 10
LAYOUT = Layout(
    aisles=tuple(Aisle(name=str(n), x=n * AISLE_PITCH_M) for n in range(1, AISLES + 1)),
    cross_aisles=(0.0,),
    depot=Door(x=0, y=0),
)


class Scenario(NamedTuple):
    """One of the paper's kinds of wave."""

    most_lines: int  # of an order
    pickers: int
    max_orders: int
    max_units: int

    @property
    def settings(self) -> dict[str, Any]:
        """The section `plan` for such a wave."""
        return {"objective": "makespan", "max_orders": self.max_orders, "max_units": self.max_units}


SCENARIOS = {
    "single": Scenario(most_lines=1, pickers=4, max_orders=3, max_units=10),
    "middle": Scenario(most_lines=5, pickers=4, max_orders=3, max_units=50),
    "multiple": Scenario(most_lines=10, pickers=4, max_orders=3, max_units=100),
    "large_1": Scenario(most_lines=5, pickers=4, max_orders=3, max_units=50),
    "large_2": Scenario(most_lines=5, pickers=8, max_orders=6, max_units=100),
}


def draw_wave(
    random: np.random.Generator, scenario: Scenario, order_count: int
) -> dict[str, pd.DataFrame]:
    """The tables of a wave on the `LAYOUT`."""
    locations = _locations()
    line_counts = random.integers(1, scenario.most_lines + 1, order_count)
    by_order = [random.choice(len(locations), count, replace=False) for count in line_counts]
    houses = np.concatenate(by_order)
    lines = {
        "order_id": numbered("O", np.repeat(np.arange(order_count), line_counts), 3),
        "sku": numbered("S", houses, 3),
        "location": numbered("H", houses, 3),
        "quantity": random.integers(1, MOST_PIECES + 1, len(houses)),
    }
    pickers = {"picker_id": numbered("P", np.arange(scenario.pickers), 1)}
    return {"locations": locations, "orders": pd.DataFrame(lines), "pickers": pd.DataFrame(pickers)}


def _locations() -> pd.DataFrame:
    """Houses are numbered up an aisle's left side and down its right."""
    numbers = np.arange(AISLES * HOUSES)
    aisle, house = np.divmod(numbers, HOUSES)
    houses_from_front = np.minimum(house, HOUSES - 1 - house)
    columns = {
        "location": numbered("H", numbers, 3),
        "aisle": numbered("", aisle, 1),
        "y": FIRST_HOUSE_M + HOUSE_PITCH_M * houses_from_front,
    }
    return pd.DataFrame(columns)
