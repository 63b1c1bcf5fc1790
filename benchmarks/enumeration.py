"""The best plan of a small ruled day, by trying every one. It works from the day's tables alone.

It knows one block of two-way aisles, the rates of `ruled_days`, and orders that take one tote each.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import permutations, product
from typing import NamedTuple

import pandas as pd

from benchmarks.ruled_days import DEPTH_M, STEP_RATES, RuledDay

ROUNDING = 1e-6
MOST_REMEMBERED = 500_000  # ends of tours, which many batches have in common
Place = tuple[float, float]
DEPOT = (0.0, 0.0)


class Line(NamedTuple):
    """What routing needs to know of a line."""

    order_id: str
    place: Place
    layer: float


class Offer(NamedTuple):
    """One way to pick a batch."""

    picker: str
    cart: str
    time_s: float


class Best(NamedTuple):
    """The orders of the best plan, and its total time, which is infinite if there is no plan."""

    order_ids: frozenset[str]
    total_time_s: float


def best_plan(day: RuledDay) -> Best:
    """With `when_short: leave`, each order in turn by urgency is planned if it can be."""
    enumerator = _Enumerator(day)
    lines = enumerator.lines
    if day.settings.get("when_short") != "leave":
        every = frozenset(lines["order_id"])
        return Best(every, enumerator.least_time_s(every))

    by_urgency = lines.sort_values("priority", kind="stable")
    tie = day.settings.get("keep_together")
    parcels = []
    for order_id in by_urgency["order_id"].unique():
        parcel = enumerator.mates(order_id) if tie else frozenset([order_id])
        parcels += [] if parcel in parcels else [parcel]
    for choice in product([True, False], repeat=len(parcels)):
        chosen = frozenset().union(
            *(own for own, is_in in zip(parcels, choice, strict=True) if is_in)
        )
        if (total_time_s := enumerator.least_time_s(chosen)) < math.inf:
            break
    return Best(chosen, total_time_s)


def shortest_tour_m(lines: Sequence[Line]) -> float:
    """From the depot and back, with no line before one of a lower layer in its order."""
    return _rest_m(DEPOT, frozenset(lines))


@lru_cache(maxsize=MOST_REMEMBERED)
def _rest_m(place: Place, left: frozenset[Line]) -> float:
    if not left:
        return _distance_m(place, DEPOT)
    return min(
        _distance_m(place, line.place) + _rest_m(line.place, left - {line})
        for line in left
        if not any(other.order_id == line.order_id and other.layer < line.layer for other in left)
    )


def _distance_m(start: Place, end: Place) -> float:
    if start[0] == end[0]:
        return abs(start[1] - end[1])
    return abs(start[0] - end[0]) + min(start[1] + end[1], 2 * DEPTH_M - start[1] - end[1])


def _partitions(order_ids: Sequence[str]) -> Iterator[list[frozenset[str]]]:
    if not order_ids:
        yield []
        return
    first, *others = order_ids
    for rest in _partitions(others):
        yield [frozenset([first]), *rest]
        for place, group in enumerate(rest):
            yield [*rest[:place], group | {first}, *rest[place + 1 :]]


def _words(cell: object) -> set[str]:
    return set(cell.split()) if isinstance(cell, str) else set()


class _Enumerator:
    def __init__(self, day: RuledDay) -> None:
        tables = day.tables
        self.day = day
        self.lines = tables["orders"].merge(tables["locations"]).merge(tables["articles"])
        self.x_of_aisle = {aisle.name: aisle.x for aisle in day.layout.aisles}
        one_kind = pd.DataFrame({"cart": ["cart"], "totes": day.settings.get("max_orders")})
        self.carts = tables.get("carts", one_kind).to_dict("records")
        self.pickers = tables["pickers"].to_dict("records")
        self.shift_s = tables["pickers"]["shift_s"].iloc[0]
        self.counts = {cart["cart"]: cart.get("count", math.nan) for cart in self.carts}
        self.offers = cache(self._offers)

    def mates(self, order_id: str) -> frozenset[str]:
        """The orders that must share a cart with this one, itself included."""
        lines = self.lines
        customer = lines["customer"][lines["order_id"] == order_id].iloc[0]
        theirs = lines[lines["customer"] == customer]
        can_share = any(self._holds(cart, theirs) for cart in self.carts)
        return frozenset(theirs["order_id"] if can_share else [order_id])

    def least_time_s(self, order_ids: frozenset[str]) -> float:
        """Of any plan of just these orders."""
        least_s = math.inf
        for groups in _partitions(sorted(order_ids)):
            offers = [self.offers(group) for group in groups]
            if not all(offers) or sum(own[0].time_s for own in offers) >= least_s:
                continue
            for chosen in product(*offers):
                total_s = sum(offer.time_s for offer in chosen)
                if total_s < least_s and self._keeps_hours(chosen) and self._has_carts(chosen):
                    least_s = total_s
        return least_s

    def _offers(self, group: frozenset[str]) -> list[Offer]:
        """The quickest first. A picker who can have an uncounted cart is offered no other."""
        lines = self.lines[self.lines["order_id"].isin(group)]
        settings = self.day.settings
        if "keep_apart" in settings and lines["courier"].nunique() > 1:
            return []
        if "keep_together" in settings and not all(self.mates(one) <= group for one in group):
            return []
        carts = [cart for cart in self.carts if self._holds(cart, lines)]
        if not carts:
            return []
        places = zip(lines["aisle"].map(self.x_of_aisle), lines["y"], strict=True)
        layers = lines.get("layer", [1] * len(lines))
        owners = lines["order_id"] if "layer" in lines else [""] * len(lines)
        tour_m = shortest_tour_m(list(map(Line, owners, places, layers)))
        for_bins = set().union(*map(_words, lines.get("needs", [])))

        offers = []
        for picker in self.pickers:
            held = _words(picker.get("licences"))
            allowed = [
                cart["cart"] for cart in carts if for_bins | _words(cart.get("needs")) <= held
            ]
            uncounted = [cart for cart in allowed if math.isnan(self.counts[cart])]
            time_s = self._time_s(picker["picker_id"], lines, tour_m)
            if time_s <= self.shift_s + ROUNDING:
                offers += [
                    Offer(picker["picker_id"], cart, time_s) for cart in uncounted[:1] or allowed
                ]
        return sorted(offers, key=lambda offer: offer.time_s)

    def _time_s(self, picker_id: str, lines: pd.DataFrame, tour_m: float) -> float:
        assert self.day.model is not None and self.day.model.steps is not None
        factors = self.day.model.steps.pickers[picker_id].factors
        further_orders = lines["order_id"].nunique() - 1
        return float(
            factors["walking"] * STEP_RATES["metre"] * tour_m
            + factors["scanning"] * STEP_RATES["line"] * len(lines)
            + STEP_RATES["piece"] * lines["quantity"].sum()
            + STEP_RATES["setup"]
            + STEP_RATES["order"] * further_orders
        )

    @staticmethod
    def _holds(cart: dict[str, float], lines: pd.DataFrame) -> bool:
        mass_kg = (lines["mass_kg"] * lines["quantity"]).sum()
        has_totes = lines["order_id"].nunique() <= cart["totes"]
        return bool(has_totes and mass_kg <= cart.get("max_mass_kg", math.inf) + ROUNDING)

    def _keeps_hours(self, chosen: Sequence[Offer]) -> bool:
        hours_s: dict[str, float] = {}
        for offer in chosen:
            hours_s[offer.picker] = hours_s.get(offer.picker, 0.0) + offer.time_s
        least_s = self.day.settings.get("min_work_s", 0)
        return all(least_s - ROUNDING <= own <= self.shift_s + ROUNDING for own in hours_s.values())

    def _has_carts(self, chosen: Sequence[Offer]) -> bool:
        """Whether some order of starting the batches, each as early as it can, keeps the shifts."""
        counted = {cart: int(count) for cart, count in self.counts.items() if count > 0}
        for sequence in permutations(chosen):
            pickers_free_s = dict.fromkeys((offer.picker for offer in chosen), 0.0)
            carts_free_s = {cart: [0.0] * count for cart, count in counted.items()}
            for picker, cart, time_s in sequence:
                free_s = carts_free_s.get(cart, [0.0])
                pickers_free_s[picker] = free_s[0] = max(pickers_free_s[picker], free_s[0]) + time_s
                free_s.sort()
            if max(pickers_free_s.values(), default=0.0) <= self.shift_s + ROUNDING:
                return True
        return False
