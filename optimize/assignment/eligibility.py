"""Find the articles that no device can take, before any method runs."""

import numpy as np

from pickwise.optimize.assignment.solution import Infeasible
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.errors import some_of

MOST_NAMED = 10  # articles in one message

NOT_ELIGIBLE = (
    "no device is eligible for {}. Give their times in handling, or the device's own in devices."
)
TOO_LARGE = "no slot is long enough for {}. Check the units of size and slot_length."
NOT_USABLE = "the devices for {} have no slots, workplaces or people. Add some."


def require_a_device_for_each_article(assortment: Assortment) -> None:
    """Raise `Infeasible` if some articles fit no device. Each is named under its first reason."""
    sizes = assortment.articles[["size"]].to_numpy()
    slot_lengths = assortment.devices["slot_length"].to_numpy()
    eligible = ~np.isnan(assortment.pick_s)
    fits_a_slot = sizes <= slot_lengths * (1 + 1e-9)
    possible_pairs = {
        NOT_ELIGIBLE: eligible,
        TOO_LARGE: eligible & fits_a_slot,
        NOT_USABLE: assortment.per_slot > 0,
    }

    messages = []
    already_named = np.zeros(len(sizes), bool)
    for reason, possible in possible_pairs.items():
        without_device = ~possible.any(axis=1) & ~already_named
        if without_device.any():
            skus = some_of(assortment.articles.index[without_device], MOST_NAMED)
            messages.append("Some articles fit no device: " + reason.format(skus))
        already_named |= without_device
    if messages:
        raise Infeasible("\n".join(messages))
