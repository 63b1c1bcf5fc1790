"""What the search is charged for a batch, beyond its time: for the picker's hours, and for an overloaded cart.

A picker's hours are held to a target by an augmented Lagrangian. Their price is `PRICE + stiffness * WORKED`, or zero
if that is negative, and the charge is the integral of that price. Hours past `WALL` cost `wall_weight` more.
A batch for which the picker has no `ROOM` costs more than anything else.
"""

import math

from numpy import uint64

from pickwise.optimize.batching.anneal.state import OFFER, PRICE, ROOM, WALL, WORKED, Worker
from pickwise.optimize.batching.evaluate.arrays import (
    EXTRA_BATCH_S,
    TERM_COUNT,
    Day,
    fixed_s,
    log_time,
    terms_of,
)
from pickwise.optimize.kernels import vectorised
from pickwise.warehouse.arrays import Records

OVERLOAD_STEP = 0.005  # of a cart, so that even the least overload costs something
OVERLOAD_CURVE = 2.0  # keeps two carts from merging into one twice as full
NO_TERMS = (0.0,) * TERM_COUNT


@vectorised
def charge(worker: Worker, picker: int, time_s: float) -> float:
    """For giving the picker one more batch of this length."""
    dials, crew, column = worker.dials[0], worker.crew, uint64(picker)
    price = crew[PRICE, column] + dials.stiffness * crew[WORKED, column]
    before, after = max(price, 0.0), max(price + dials.stiffness * time_s, 0.0)
    past_wall_s = min(max(crew[WORKED, column] - crew[WALL, column] + time_s, 0.0), time_s)
    hours = (after * after - before * before) * (0.5 / dials.stiffness)
    extra = EXTRA_BATCH_S * max(dials.wall_weight, 1.0) if crew[ROOM, column] < 1 else 0.0
    return dials.hours_weight * time_s + hours + dials.wall_weight * past_wall_s + extra


@vectorised
def _near_exp(exponent: float) -> float:
    """Good to a thousandth for exponents up to 1; enough to choose a picker by, and it runs on vector units."""
    step = max(exponent, -8.0) * (1 / 16)
    power = 1.0 + step + 0.5 * step * step
    for _ in range(4):
        power *= power
    return power


@vectorised
def hire(day: Day, worker: Worker, batch: Records, keep_picker: bool) -> None:
    """Give the batch its cheapest picker, unless it is to keep the one it has, and set its time."""
    same_s, pickers = fixed_s(day, batch), day.betas.shape[1]
    terms = terms_of(batch) if day.learned else NO_TERMS
    own_log = log_time(day, terms, batch.picker)
    own_s = math.exp(own_log) if day.learned else 0.0
    if pickers > 1 and not keep_picker:
        for picker in range(pickers):
            time_s = same_s + own_s * _near_exp(log_time(day, terms, picker) - own_log)
            worker.crew[OFFER, uint64(picker)] = charge(worker, picker, time_s)
        cheapest, offer = batch.picker, worker.crew[OFFER, batch.picker]
        for picker in range(pickers):
            if worker.crew[OFFER, uint64(picker)] < offer:
                cheapest, offer = picker, worker.crew[OFFER, uint64(picker)]
        if cheapest != batch.picker and day.learned:
            own_s = math.exp(log_time(day, terms, cheapest))
        batch.picker = cheapest
    batch.time_s = same_s + own_s


@vectorised
def overload(day: Day, batch: Records, units: float, mass_kg: float, volume_m3: float) -> float:
    """By how many carts' worth the batch would be too big with this much more in it."""
    excess = _excess(batch.units + units, day.max_units) + _excess(
        batch.mass_kg + mass_kg, day.max_mass_kg
    )
    return excess + _excess(batch.volume_m3 + volume_m3, day.max_volume_m3)


@vectorised
def _excess(load: float, limit: float) -> float:
    share = (load - limit) / limit
    return OVERLOAD_STEP + share * (1 + OVERLOAD_CURVE * share) if load > limit else 0.0
