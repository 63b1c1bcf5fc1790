"""The state of an assortment, which is all that a metamodel sees of it."""

import numpy as np

from pickwise.warehouse.assortment import Assortment

FACTORS = ("articles", "slot_capacity", "generalist_share")
TOTALS = ("demand", "slot_loads")


def state_of(assortment: Assortment) -> dict[str, float]:
    """The `FACTORS` of the paper, and the `TOTALS`: pieces, and those pieces in slots of the mean length."""
    automated = assortment.slots[assortment.devices["automated"].to_numpy()].sum()
    return {
        "articles": len(assortment.demand),
        "slot_capacity": float(automated / max(assortment.slots_needed(), 1)),
        "generalist_share": assortment.generalists / max(assortment.operators, 1),
        "demand": float(assortment.demand.sum()),
        "slot_loads": float(np.sum(assortment.slot_loads)),
    }
