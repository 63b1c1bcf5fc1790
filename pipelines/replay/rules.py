"""The settings of a replay."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from pickwise.models import FitRules
from pickwise.optimize.batching.rules import CART_RULES, PlanRules
from pickwise.optimize.solving import Effort

# The methods that Matusiak et al. compare in their Figure 3, as settings of a plan.
Variant = Literal["BF", "CWI", "CWR", "CWF", "VNSI", "VNSR", "VNSF"]
VARIANTS: dict[Variant, dict[str, object]] = {
    "BF": {"method": "fastest-first"},
    "CWI": {"method": "savings"},
    "CWR": {"method": "alns", "alns_start": "savings", "alns_rebatch": False},
    "CWF": {"method": "alns", "alns_start": "savings", "alns_rebatch": True},
    "VNSI": {"method": "vns"},
    "VNSR": {"method": "alns", "alns_start": "vns", "alns_rebatch": False},
    "VNSF": {"method": "alns", "alns_start": "vns", "alns_rebatch": True},
}


class ReplayRules(Effort):
    """Which days are replayed, and how. `iterations` and `time_limit` are for each plan."""

    days: NonNegativeInt = 12
    day_starts_hour: float = Field(default=0.0, ge=0, lt=24)
    wave_s: PositiveFloat | None = None  # orders meet only within such a stretch of the day
    shift_s: PositiveFloat | None = None  # None gives each picker the time that they worked
    virtual: bool = False
    min_work_s: PositiveFloat = 26_640.0  # for a picker to be in a virtual day
    max_work_s: PositiveFloat = 27_900.0
    variants: tuple[Variant, ...] = ()
    workers: PositiveInt | None = None
    scheduler: str | None = None


@dataclass(frozen=True)
class AllRules:
    """The three sections of the settings that a replay reads."""

    replay: ReplayRules
    plan: PlanRules
    fit: FitRules

    @property
    def for_past_day(self) -> PlanRules:
        """The site's carts, speed and routing, with none of the rules about today's plan.

        Its shifts are the hours of work that were logged, so they need no allowance for pauses.
        """
        kept = self.plan.model_dump(include={*CART_RULES, "routing", "split_orders"})
        return PlanRules(**kept, idle_share=0, seed=self.replay.seed, workers=1)
