"""The state of an assortment, which is all that a metamodel sees of it."""

import numpy as np

from pickwise.warehouse.devices.assortment import Assortment

# The factors of the design of Gössinger, Pishchulov and Dobos.
FACTORS = ("articles", "slot_capacity", "generalist_share")
# The demand in pieces, and in slots of the mean length.
TOTALS = ("demand", "slot_loads")


def state_of(assortment: Assortment) -> dict[str, float]:
    """The value of each of the `FACTORS` and `TOTALS`."""
    is_automated = assortment.devices["automated"].to_numpy()
    automated_slots = assortment.slots[is_automated].sum()
    return {
        "articles": len(assortment.demand),
        "slot_capacity": float(automated_slots / max(assortment.slots_needed(), 1)),
        "generalist_share": assortment.generalists / max(assortment.operators, 1),
        "demand": float(assortment.demand.sum()),
        "slot_loads": float(np.sum(assortment.slot_loads)),
    }
