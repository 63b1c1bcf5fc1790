"""Simulated waves on the deep-frozen floor of Pretolani, Chou, Loske, Klumpp and Montemanni (2023).

The paper gives no distances, so the pitches are our own.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.floor.layout import Aisle, Door, Layout
from pickwise.warehouse.sample.store import numbered

AISLES, HOUSES, AISLE_PITCH_M, HOUSE_PITCH_M, FIRST_HOUSE_M = 7, 60, 6.0, 2.0, 3.0
MOST_PIECES = 10
LAYOUT = Layout(
    aisles=tuple(Aisle(name=str(n + 1), x=(n + 1) * AISLE_PITCH_M) for n in range(AISLES)),
    cross_aisles=(0.0,),
    depot=Door(x=0, y=0),
)


class Scenario(NamedTuple):
    most_lines: int  # of an order
    pickers: int
    max_orders: int
    max_units: int

    @property
    def settings(self) -> dict[str, Any]:
        return {"objective": "makespan", "max_orders": self.max_orders, "max_units": self.max_units}


SCENARIOS = {
    "single": Scenario(1, 4, 3, 10),
    "middle": Scenario(5, 4, 3, 50),
    "multiple": Scenario(10, 4, 3, 100),
    "large_1": Scenario(5, 4, 3, 50),
    "large_2": Scenario(5, 8, 6, 100),
}


def draw_wave(
    random: np.random.Generator, scenario: Scenario, orders: int
) -> dict[str, pd.DataFrame]:
    """The tables that go with the `LAYOUT`. Houses are numbered up an aisle's left side and down its right."""
    aisle, house = np.divmod(np.arange(AISLES * HOUSES), HOUSES)
    y = FIRST_HOUSE_M + HOUSE_PITCH_M * np.minimum(house, HOUSES - 1 - house)
    counts = random.integers(1, scenario.most_lines + 1, orders)
    places = np.concatenate([random.choice(len(y), count, replace=False) for count in counts])
    lines = {
        "order_id": numbered("O", np.repeat(np.arange(orders), counts), 3),
        "sku": numbered("S", places, 3),
        "location": numbered("H", places, 3),
        "quantity": random.integers(1, MOST_PIECES + 1, len(places)),
    }
    return {
        "locations": pd.DataFrame(
            {
                "location": numbered("H", np.arange(len(y)), 3),
                "aisle": numbered("", aisle, 1),
                "y": y,
            }
        ),
        "orders": pd.DataFrame(lines),
        "pickers": pd.DataFrame({"picker_id": numbered("P", np.arange(scenario.pickers), 1)}),
    }
