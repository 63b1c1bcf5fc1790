"""The things that picking time may be spent on. The step model has a rate in seconds for each."""

from collections.abc import Mapping
from functools import reduce
from operator import mul
from typing import Literal, NamedTuple, get_args

import numpy as np

from pickwise.features.steps.quantities import HEAVY_KG, LEVELS

Skill = Literal["walking", "finding", "reaching", "scanning", "handling", "lifting", "cart"]
SKILLS: tuple[Skill, ...] = get_args(Skill)


class Term(NamedTuple):
    """One thing that takes time.

    Attributes:
        skill: A picker is quicker or slower at all of a skill's terms together.
        quantities: Their product says how often it occurs.
        label: What its rate is the seconds of.
    """

    skill: Skill
    quantities: tuple[str, ...]
    label: str

    def occurrences(self, quantities: Mapping[str, np.ndarray]) -> np.ndarray | None:
        """How often it occurs in each row, or None if one of its quantities is not there."""
        if not all(name in quantities for name in self.quantities):
            return None
        return reduce(mul, (np.asarray(quantities[name], float) for name in self.quantities))


TERMS = {
    "metre": Term("walking", ("tour_m",), "a metre"),
    "inside_metre": Term("walking", ("travel_m",), "a metre between picks, on top"),
    "leg_metre": Term("walking", ("legs_m",), "a metre from or to the depot, on top"),
    "loaded_metre": Term("walking", ("tour_m", "load_kg"), "a metre, for each kilogram of a batch"),
    "wide_metre": Term("walking", ("tour_m", "further_orders"), "a metre, for each further order"),
    "aisle": Term("walking", ("aisles",), "turning into an aisle"),
    "stop": Term("walking", ("stops",), "stopping the cart"),
    "bin": Term("finding", ("bins",), "finding a bin"),
    **{
        name: Term("reaching", (name,), f"reaching a bin on level {level}")
        for level, name in enumerate(LEVELS)
    },
    "line": Term("scanning", ("lines",), "confirming a line"),
    "sorting": Term("scanning", ("lines", "further_orders"), "sorting a line among one more order"),
    "piece": Term("handling", ("units",), "taking a piece"),
    "kilogram": Term("lifting", ("mass_kg",), "lifting a kilogram"),
    "cubic_metre": Term("lifting", ("volume_m3",), "lifting a cubic metre"),
    "heavy_piece": Term("lifting", ("heavy_units",), f"a piece of {HEAVY_KG} kg or more, on top"),
    "setup": Term("cart", ("carts",), "taking a cart and handing it in"),
    "order": Term("cart", ("carts", "further_orders"), "one more order on a cart"),
    "depot_line": Term("cart", ("carts", "load_lines"), "a line's work at the depot"),
    "drop_off": Term("cart", ("further_doors",), "one more drop-off"),
    "changeover": Term("cart", ("changeovers",), "going from one batch to the next"),
}
