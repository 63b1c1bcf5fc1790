"""How overloaded a cart is. A hot search may pass through overloaded carts, at a price."""

from pickwise.optimize.batching.evaluate.batches import BatchRows
from pickwise.optimize.batching.evaluate.day import Cart
from pickwise.optimize.kernels import vectorised
from pickwise.warehouse.arrays import Flags

LEAST_OVERLOAD = 0.005  # of a cart, so that even a gram too much costs something
CURVATURE = 2.0  # keeps two carts from merging into one that is twice as full


def is_overloaded(cart: Cart, batches: BatchRows) -> Flags:
    """Which batches the cart does not hold. No move puts too many orders on one."""
    return (
        (batches["units"] > cart.units)
        | (batches["mass_kg"] > cart.mass_kg)
        | (batches["volume_m3"] > cart.volume_m3)
    )


@vectorised
def overload(cart: Cart, units: float, mass_kg: float, volume_m3: float) -> float:
    """By about how many carts' worth this load is too big."""
    return (
        _excess(units, cart.units)
        + _excess(mass_kg, cart.mass_kg)
        + _excess(volume_m3, cart.volume_m3)
    )


@vectorised
def _excess(load: float, limit: float) -> float:
    share = (load - limit) / limit
    return LEAST_OVERLOAD + share * (1 + CURVATURE * share) if load > limit else 0.0
