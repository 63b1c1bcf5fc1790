"""The cooling schedule: how the temperature and the penalties change from start to end.

`share` is how far a cooling has got, from 0 to 1.
"""

from typing import NamedTuple

GENTLY_FROM = 0.7  # a cooling that is to improve a good solution begins here
TRUE_ROUTES_FROM = 0.7  # before this, quick routes stand in for those that the plan will have
FIRM_FROM = 0.8  # from here on, overtime is penalised directly
SETTLE_FROM = 0.97  # from here on, hardly a worse move is accepted, and no broken rule
SETTLING_FACTOR = 0.1  # of the temperature
LEAST_TEMPERATURE_S = 1e-12


class Ramp(NamedTuple):
    """A value that goes from `first` to `last` in equal ratios."""

    first: float
    last: float

    def at(self, share: float) -> float:
        """The value that share of the way along."""
        share = min(max(share, 0.0), 1.0)
        return float(self.first * (self.last / self.first) ** share)


class Margins(NamedTuple):
    """By how much of a batch's time each rough estimate may miss, with the move still in play."""

    old_routes: float
    quick_routes: float


class Tuning(NamedTuple):
    """The settings of a search that depend on the kind of time model."""

    heat: Ramp  # the temperature, as a share of an order's time
    margins: Margins

    def temperature_s(self, share: float, order_s: float) -> float:
        """The temperature on a day on which an order takes `order_s`."""
        temperature_s = self.heat.at(share) * order_s
        return temperature_s * SETTLING_FACTOR if share >= SETTLE_FROM else temperature_s


# With no picker model, a batch's time is mostly its route, so the old route says less about it.
WITHOUT_MODEL = Tuning(Ramp(0.15, 0.015), Margins(old_routes=0.08, quick_routes=0.002))
