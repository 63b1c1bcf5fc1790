"""The hours model: its predictions, its warnings, and its file.

A case is a day in a few figures, the `CASE` columns. The polynomial gives the logarithm of the
seconds that a line takes, from the logarithms of the `FACTORS`.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from pickwise.models.metamodel.polynomial import Polynomial, Variable, standardised
from pickwise.warehouse.arrays import Flags, Floats
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.units import HOUR_S

FORMAT = 1
WORK = "total_time_s"  # what a solve records of its plan
QUICK, FULL, PLAN = "quick", "full", "plan"  # the kinds of solve
# `crew` counts shifts, each of which is `shift_s` long.
CASE = ("orders", "lines_per_order", "cart_size", "crew", "shift_s")
# A crew counts by its seconds for each line. With time to spare, the fastest get the work.
FACTORS = ("orders", "lines_per_order", "cart_size", "crew_s_per_line")
IN_WORDS = {
    "orders": "The number of orders",
    "lines_per_order": "The number of lines an order",
    "cart_size": "The cart size",
    "crew": "The crew",
}
# A polynomial runs wild far from its data. So past this share of a factor's training range beyond
# either end, the seconds of a line stay as they are there.
FURTHEST_EXTRAPOLATION = 0.35
WALKING_ONLY = (
    "There is no picker model, so the hours count walking only, and the crew is too small. "
    "Give `pickwise forecast` one with --model, or set plan.pick_s_per_line."
)


class HoursBasis(Frozen):
    """The site that the training days were drawn around.

    Attributes:
        crew: How many are on the roster. None if all pickers take equally long.
        shift_s: A picker's time on the floor.
        idle_share: The share of that which goes to pauses and waiting.
        speed_sd: Of the logarithm of the rostered pickers' speeds.
        setup: A digest of the floor, the carts and the settings that the days were solved with.
        batch: A usual batch. Its time tells whether a later picker model has another pace.
        batch_s: That time, by the model that the days were solved with.
    """

    orders: PositiveFloat
    lines_per_order: PositiveFloat
    cart_size: PositiveFloat
    crew: NonNegativeInt | None
    shift_s: PositiveFloat
    idle_share: float = Field(default=0.0, ge=0, lt=1)
    speed_sd: NonNegativeFloat = 0.0
    setup: str = ""
    is_walking_only: bool = False
    batch: dict[str, float] = Field(default_factory=dict)
    batch_s: PositiveFloat | None = None

    @property
    def case(self) -> dict[str, float]:
        """The site's usual day."""
        return self.model_dump(include=set(CASE)) | {"crew": self.crew or 1}


class PlanEffect(Frozen):
    """How much longer the site's real plans take than solved days, as a logarithm.

    Solved days have no due times, time slots or licences, and a line has only one bin.
    """

    plans: NonNegativeInt = 0
    mean: float = 0.0
    sd: NonNegativeFloat = 0.0  # of the next plan around that mean

    @property
    def factor(self) -> float:
        """A real plan's hours over a solved day's."""
        return float(np.exp(self.mean))


class Logs(NamedTuple):
    """The logarithm of each case's seconds, and the standard deviation of its error."""

    mean: Floats
    sd: Floats


class HoursModel(Frozen):
    """Predicts the work in the plan of a day.

    Attributes:
        coverage: The chance with which an interval holds the true value.
        solves: How many days it was fitted on.
        error: The mean share by which it missed those that were held out.
        held_out_coverage: The share of those that lay in their intervals.
        pace_sd: Of the logarithm of a day's work on the floor, around its plan.
    """

    format: Literal[1]
    basis: HoursBasis
    variables: dict[str, Variable]
    polynomial: Polynomial
    plan_effect: PlanEffect = PlanEffect()
    coverage: float
    solves: NonNegativeInt
    error: NonNegativeFloat
    held_out_coverage: NonNegativeFloat
    pace_sd: NonNegativeFloat = 0.0
    simulated: bool = False

    @model_validator(mode="after")
    def _complete(self) -> "HoursModel":
        if set(self.variables) != set(FACTORS):
            raise ValueError("Write it again with `pickwise forecast`: a variable is missing")
        self.polynomial.require_terms_of(FACTORS)
        return self

    @classmethod
    def load(cls, path: Path | str) -> "HoursModel":
        """Read an `hours_model.json`."""
        return read_stored(cls, Path(path), FORMAT, "Write it again with `pickwise forecast`.")

    def to_json(self) -> str:
        """The text of its file."""
        return self.model_dump_json() + "\n"

    def for_crews(self, shift_s: float, rostered: int) -> "HoursModel":
        """The same model, for which a usual day has this shift and this roster."""
        crew = rostered if self.basis.crew and rostered else self.basis.crew
        basis = self.basis.model_copy(update={"shift_s": shift_s, "crew": crew})
        return self.model_copy(update={"basis": basis})

    @property
    def caveats(self) -> tuple[str, ...]:
        """What to say with any of its hours."""
        return (WALKING_ONLY,) if self.basis.is_walking_only else ()

    def solved_logs(self, cases: pd.DataFrame) -> Logs:
        """For days such as those that it was trained on."""
        factors = log_factors(cases, self.basis)
        for name, trained in self.variables.items():
            reach = FURTHEST_EXTRAPOLATION * (trained.high - trained.low)
            factors[name] = factors[name].clip(trained.low - reach, trained.high + reach)
        mean, sd = self.polynomial.mean_and_sd(standardised(factors, self.variables))
        return Logs(mean + np.log(lines_of(cases)), sd)

    def planned_logs(self, cases: pd.DataFrame) -> Logs:
        """For the site's real plans."""
        solved = self.solved_logs(cases)
        effect = self.plan_effect
        return Logs(solved.mean + effect.mean, np.hypot(solved.sd, effect.sd))

    def predict(self, cases: pd.DataFrame) -> dict[str, Floats]:
        """`hours` and `solved_hours`, with a row for each case: the prediction, low and high.

        A column that the cases lack is as at the site.
        """
        if "orders" not in cases:
            refuse([Fault("the column is missing", "The hours model needs it.", column="orders")])
        cases = pd.DataFrame(self.basis.case, cases.index).assign(**cases.filter(CASE))
        ends = self.polynomial.quantile * np.array([0, -1, 1])
        logs = {"hours": self.planned_logs(cases), "solved_hours": self.solved_logs(cases)}
        return {
            target: np.exp(mean[:, None] + sd[:, None] * ends) / HOUR_S
            for target, (mean, sd) in logs.items()
        }

    def covers(self, cases: pd.DataFrame) -> Flags:
        """Which cases are within the training range, whatever their crew."""
        factors = log_factors(cases, self.basis)
        is_inside = [self.variables[name].covers(factors[name]) for name in FACTORS[:-1]]
        return np.all(is_inside, axis=0)

    def warnings(self, case: Mapping[str, float]) -> Iterator[str]:
        """A sentence for each figure of the case that lies outside the training range."""
        [logs] = log_factors(pd.DataFrame([case]), self.basis).to_dict("records")
        for factor, figure in zip(FACTORS, IN_WORDS, strict=True):
            trained = self.variables[factor]
            if not trained.covers(logs[factor]):
                low, high = case[figure] * np.exp(np.r_[trained.low, trained.high] - logs[factor])
                yield (
                    f"{IN_WORDS[figure]} is {_short(case[figure])}, outside the hours model's "
                    f"training range of {_short(low)} to {_short(high)}."
                )


def lines_of(cases: pd.DataFrame) -> Floats:
    """Each case's order lines."""
    return np.asarray(cases["orders"] * cases["lines_per_order"], float)


def log_factors(cases: pd.DataFrame, basis: HoursBasis) -> pd.DataFrame:
    """The logarithm of each of the `FACTORS`. Where pickers are alike, the crew's is 0."""
    crew_s_per_line = cases["crew"] * cases["shift_s"] / lines_of(cases) if basis.crew else 1.0
    return np.log(cases.assign(crew_s_per_line=crew_s_per_line)[list(FACTORS)].astype(float))


def _short(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
