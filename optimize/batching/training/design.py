"""Which days the hours model learns from: a factorial design around the site's usual day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.models.hours.model import FACTORS, FULL, QUICK, HoursBasis
from pickwise.models.metamodel.design import level_combinations
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.warehouse.arrays import Floats

# The outer levels are at least these multiples of the usual day, and take in nearly all past days.
ORDER_SPREAD = (0.5, 1.6)
LINE_SPREAD = (0.85, 1.2)
OUTER_QUANTILES = (0.05, 0.95)
WIDEST_SPREAD = (0.2, 3.0)
# The largest crew is this multiple of the roster, and within these multiples of what a day needs.
ROSTER_MARGIN = 1.15
LARGEST_CREWS = (2.0, 4.0)
# A larger day varies less by chance, so fewer replications tell as much.
LARGE_DAY_LINES = 2500
LARGE_DAY_REPLICATIONS = 2


@dataclass(frozen=True)
class Point:
    """One day of the design: a level of each factor, and a seed to draw its orders with."""

    orders: int
    lines_per_order: float
    cart_size: int
    crew: float
    seed: tuple[int, int]  # that of the design, and the point's number in it
    kind: str = QUICK


def cart_levels(cart_size: int) -> tuple[int, int, int]:
    """From two thirds of the site's own size to twice that size."""
    middle = max(cart_size, 2)
    return round(middle * 2 / 3), middle, 2 * middle


def design(
    basis: HoursBasis, days: pd.DataFrame, crews: Mapping[int, float], rules: TrainingRules
) -> list[Point]:
    """The days to solve, with the slowest to solve first.

    `days` are the site's own, and `crews` has the crew that a usual one needs, by cart size. The
    first replication's smallest day with each cart size is also solved in full.
    """
    order_counts = np.maximum(_levels(days["orders"], ORDER_SPREAD).round(), 1)
    order_sizes = np.maximum(_levels(days["lines_per_order"], LINE_SPREAD), 1)
    carts = cart_levels(int(basis.cart_size))
    spare = ROSTER_MARGIN * (basis.crew or 1) / crews[carts[1]]
    crew_multiples = np.geomspace(1, np.clip(spare, *LARGEST_CREWS), 3)

    usual_lines = basis.orders * basis.lines_per_order
    replications = rules.replications
    if usual_lines > LARGE_DAY_LINES:
        replications = min(replications, LARGE_DAY_REPLICATIONS)
    points = []
    in_full: dict[int, Point] = {}
    for number, levels in enumerate(level_combinations(len(FACTORS), replications)):
        of_orders, of_lines, of_cart, of_crew = levels
        orders = int(order_counts[of_orders])
        size = float(order_sizes[of_lines])
        cart = carts[of_cart]
        crew = crews[cart] * orders * size / usual_lines * crew_multiples[of_crew]
        points.append(Point(orders, size, cart, float(crew), (rules.seed, number)))
        in_full.setdefault(cart, replace(points[-1], kind=FULL))
    return [*reversed(in_full.values()), *points]


def _levels(values: pd.Series, least_spread: tuple[float, float]) -> Floats:
    usual = values.median()
    lowest, highest = (values.quantile(OUTER_QUANTILES) / usual).clip(*WIDEST_SPREAD)
    return usual * np.geomspace(min(lowest, least_spread[0]), max(highest, least_spread[1]), 3)
