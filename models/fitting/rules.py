"""The settings of fitting."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, field_validator

from pickwise.features.terms import TERMS
from pickwise.models.default_rates import DefaultRates
from pickwise.models.fitting.forecasts import Smearing
from pickwise.models.picker_model import Form
from pickwise.warehouse.documents import Frozen

# Lenient, since a needless slope is shrunk away and a missing one spoils forecasts.
SLOPE_LEVEL = 0.2


class FitRules(Frozen):
    """Which form and terms the model has, and which batches are held out to test it."""

    form: Form | Literal["auto"] = "auto"

    # The step form
    defaults: DefaultRates = DefaultRates()
    min_pause_s: PositiveFloat = 240.0  # a shorter hold-up within a batch is work

    # The batch form
    terms: tuple[str, ...] | None = None  # None selects them
    slope_level: float = Field(default=SLOPE_LEVEL, gt=0, le=1)
    smearing: Smearing = "shrunk"

    # Both
    holdout_share: float = Field(default=0.2, gt=0, le=0.5)
    latest_weeks: float = Field(default=2.0, gt=0, le=520)
    clusters: PositiveInt = 6
    seed: NonNegativeInt = 1

    @field_validator("terms")
    @classmethod
    def _known_terms(cls, terms: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """Each term once, and without the intercept, which every model has."""
        if terms is None:
            return None
        if unknown := [term for term in terms if term not in TERMS]:
            raise ValueError(f"Replace {unknown[0]!r} by one of {', '.join(TERMS[1:])}")
        return tuple(dict.fromkeys(term for term in terms if term != "intercept"))
