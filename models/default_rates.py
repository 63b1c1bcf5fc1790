"""The settings `fit.defaults`."""

from pydantic import NonNegativeFloat

from pickwise.warehouse.documents import Frozen


class DefaultRates(Frozen):
    """The seconds that are assumed where a log cannot show them. Every model has these terms."""

    metre: NonNegativeFloat = 1.0
    bin: NonNegativeFloat = 10.0
    line: NonNegativeFloat = 3.0
    sorting: NonNegativeFloat = 0.2
    piece: NonNegativeFloat = 2.0
    setup: NonNegativeFloat = 45.0
    order: NonNegativeFloat = 10.0
    drop_off: NonNegativeFloat = 15.0  # only where the floor has drop-offs
