"""How long each picker takes for a whole tour, as the sum of its steps.

The site has a rate in seconds for each term, such as a metre or a piece. A picker has a factor for
each skill, by which that skill's rates are multiplied.
"""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pickwise.features.steps.quantities import LEVELS, Quantities, of_the_cart
from pickwise.features.steps.terms import SKILLS, TERMS, Skill
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.documents import Frozen

Matrix = tuple[tuple[float, ...], ...]
Share = Annotated[float, Field(ge=0, lt=1)]

# A batch that lacks one of these is taken to have the usual amount for its number of lines.
PER_LINE = ("orders", "aisles", "stops", "bins", "units", "heavy_units", *LEVELS)
SIZES = ("orders", "lines", "tour_m", "mass_kg", "volume_m3")  # of a batch
AT_THE_DEPOT: Skill = "cart"
CHANGEOVER_STEPS = 2  # there and back
TINY_S = 1e-9


class Pace(Frozen):
    """One picker's factors, as forecast for the day after the log.

    Attributes:
        factors: A skill that is left out has the factor 1.
        covariance: The doubt about them, in the order of the `SKILLS`.
    """

    factors: dict[Skill, NonNegativeFloat] = Field(default_factory=dict)
    covariance: Matrix | None = None

    @model_validator(mode="after")
    def _square_covariance(self) -> "Pace":
        _require_square(self.covariance, len(SKILLS))
        return self

    @property
    def vector(self) -> Floats:
        """The factors in the order of the `SKILLS`."""
        return np.array([self.factors.get(skill, 1.0) for skill in SKILLS])

    def doubt(self, skill_s: Floats) -> Floats:
        """For each row of seconds by skill, the variance that comes from not knowing the pace."""
        if self.covariance is None:
            return np.zeros(len(skill_s))
        return np.maximum((skill_s @ np.array(self.covariance) * skill_s).sum(axis=1), 0.0)


class Noise(Frozen):
    """How much times vary by chance, each as a standard deviation over the mean."""

    step: NonNegativeFloat = 0.0  # from one scan to the next
    changeover: NonNegativeFloat = 0.0  # each of the two steps between batches
    batch: NonNegativeFloat = 0.0  # all of a batch's steps together
    day: NonNegativeFloat = 0.0  # all of a picker's batches on one day together
    site_day: NonNegativeFloat = 0.0  # everyone's batches on one day together


class StepModel(Frozen):
    """Forecasts the work in a tour. Pauses and waiting are not part of that.

    Attributes:
        rates: The seconds of each term that the model has.
        covariance: The doubt about them, in the alphabetical order of the terms.
        assumed: The terms whose rates the log cannot show. They rest on a default.
        average: The pace of an average picker who has learned the job.
        newcomer: That of someone who is not among `pickers`, if there are any.
        pause_share: Of the time on the floor.
        lines_are_orders: The log named no orders, so each line counts as one, in plans too.
        lines_per_hour: Of work, in the log.
        per_line: The log's mean of each of `PER_LINE`.
        ranges: Of each quantity in the log's batches. A sum of steps holds down to nothing, so each
            starts at 0.
    """

    rates: dict[str, NonNegativeFloat] = Field(min_length=1)
    covariance: Matrix | None = None
    assumed: tuple[str, ...] = ()
    average: Pace = Field(default_factory=Pace)
    newcomer: Pace | None = None
    pickers: dict[str, Pace] = Field(default_factory=dict)
    noise: Noise = Noise()
    pause_share: Share = 0.0
    waiting_share: Share = 0.0
    lines_are_orders: bool = False
    lines_per_hour: PositiveFloat | None = None
    per_line: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> "StepModel":
        if unknown := [term for term in self.rates if term not in TERMS]:
            raise ValueError(f"Replace the rate {unknown[0]!r} by one of {', '.join(TERMS)}")
        if unrated := [term for term in self.assumed if term not in self.rates]:
            raise ValueError(f"Give {unrated[0]!r} a rate, or remove it from assumed")
        if self.idle_share >= 1:
            raise ValueError("Make pause_share and waiting_share add up to less than 1")
        _require_square(self.covariance, len(self.rates))
        return self

    @property
    def idle_share(self) -> float:
        """The share of the time on the floor that goes to pauses and waiting."""
        return self.pause_share + self.waiting_share

    @property
    def features(self) -> list[str]:
        """Those that a batch must have for a forecast."""
        used = {name for term in self.rates for name in TERMS[term].quantities}
        needs = {"mass_kg": {"mass_kg", "load_kg", "heavy_units"}, "volume_m3": {"volume_m3"}}
        measures = [name for name, uses in needs.items() if uses & used]
        return ["lines", "travel_m", *measures]

    def pace_of(self, picker_id: str | None) -> Pace:
        """This picker's pace, or with None an average picker's."""
        if picker_id is None or not self.pickers:
            return self.average
        return self.pickers.get(picker_id, self.newcomer or self.average)

    def counts(self, batches: pd.DataFrame, setup_s: float = 0.0) -> pd.DataFrame:
        """How often each term occurs in each whole tour. The columns are in alphabetical order.

        Any `setup_s` but 0 replaces the work at the depot, whose terms then do not occur.
        """
        counts = pd.DataFrame(dict(self._counts(self._quantities(batches), setup_s)), batches.index)
        return counts.reindex(columns=sorted(self.rates), fill_value=0.0)

    def skill_s(self, batches: pd.DataFrame, setup_s: float = 0.0) -> Floats:
        """Each tour's seconds at the site's rates, with a column for each of the `SKILLS`."""
        return self._skill_s(self._quantities(batches), setup_s)

    def tour_s(self, batches: pd.DataFrame, setup_s: float = 0.0) -> Floats:
        """The expected seconds of each tour, for its `picker_id` or else an average picker."""
        return self._at_own_pace_s(batches, self.skill_s(batches, setup_s)) + setup_s

    def picking_s(self, batches: pd.DataFrame) -> Floats:
        """The expected seconds from the first scan to the last.

        The first line is picked before the first scan, and is taken to be an average one.
        """
        quantities = self._quantities(batches)
        later_share = 1 - 1 / np.maximum(quantities["lines"], 1)
        at_picks = {"lines", "mass_kg", "volume_m3", *PER_LINE}
        inside = {name: quantities[name] * later_share for name in at_picks & set(quantities)}
        inside |= of_the_cart(quantities)
        inside |= dict.fromkeys(["tour_m", "travel_m"], quantities["travel_m"])

        return self._at_own_pace_s(batches, self._skill_s(inside))

    def rate_doubt(self, counts: Floats) -> Floats:
        """For each row of `counts`, the variance that comes from not knowing the site's rates."""
        if self.covariance is None:
            return np.zeros(len(counts))
        return np.maximum((counts @ np.array(self.covariance) * counts).sum(axis=1), 0.0)

    def chance_variance(self, batches: pd.DataFrame, *, whole_tour: bool) -> Floats:
        """The variance of each batch's time that is independent of other batches."""
        picking_s = self.picking_s(batches)
        outside_s = np.maximum(self.tour_s(batches) - picking_s, 0.0) * whole_tour
        steps = np.maximum(batches["lines"].to_numpy(float) - 1, 1)
        of_steps = self.noise.step**2 * picking_s**2 / steps
        of_changeover = self.noise.changeover**2 * outside_s**2 / CHANGEOVER_STEPS
        return of_steps + of_changeover + self.noise.batch**2 * (picking_s + outside_s) ** 2

    def relative_variance(
        self, batches: pd.DataFrame, *, whole_tour: bool, groups: Ints | None = None
    ) -> Floats:
        """The variance of each batch's time over its squared mean, from all causes together.

        With `groups`, it is that of each group's sum. A group is one picker's, on one day.
        """
        if groups is None:
            groups = np.arange(len(batches))

        def summed(values: Floats | pd.DataFrame) -> Floats:
            return np.asarray(pd.DataFrame(np.asarray(values)).groupby(groups).sum())

        skill_s = summed(self.skill_s(batches))
        doubt = self.rate_doubt(summed(self.counts(batches)))
        _, firsts = np.unique(groups, return_index=True)
        for pace, rows in self._by_picker(batches.iloc[firsts]):
            doubt[rows] += pace.doubt(skill_s[rows])

        tour_s = np.bincount(groups, self.tour_s(batches)) + TINY_S
        mean_s = tour_s if whole_tour else np.bincount(groups, self.picking_s(batches)) + TINY_S
        by_chance = np.bincount(groups, self.chance_variance(batches, whole_tour=whole_tour))
        of_the_day = self.noise.day**2 + self.noise.site_day**2
        return by_chance / mean_s**2 + doubt / tour_s**2 + of_the_day

    def _quantities(self, batches: pd.DataFrame) -> Quantities:
        """The batches' own quantities, and usual ones for those that they lack."""
        given = batches.select_dtypes("number")
        quantities = {name: given[name].to_numpy(float) for name in given}
        usual = self.per_line
        if "bins" in given:  # then a level with no column is one that no batch has
            usual = {name: mean for name, mean in usual.items() if name not in LEVELS}
        for name, mean in usual.items():
            quantities.setdefault(name, mean * quantities["lines"])
        orders = quantities["lines"] if self.lines_are_orders else quantities.get("orders", 1)
        quantities["orders"] = np.maximum(orders, np.ones(len(given)))

        if "travel_m" not in quantities:  # as in a log of single lines, where it is always 0
            quantities["travel_m"] = quantities["tour_m"] - quantities["legs_m"]
        quantities.setdefault("tour_m", quantities["travel_m"])
        quantities["legs_m"] = quantities["tour_m"] - quantities["travel_m"]
        quantities["carts"] = quantities["changeovers"] = np.ones(len(given))
        return quantities | of_the_cart(quantities)

    def _counts(self, quantities: Quantities, setup_s: float) -> Iterator[tuple[str, Floats]]:
        """Each term that occurs, with how often."""
        for name in self.rates:
            term = TERMS[name]
            is_replaced = setup_s and term.skill == AT_THE_DEPOT
            if not is_replaced and (count := term.occurrences(quantities)) is not None:
                yield name, np.nan_to_num(count)

    def _skill_s(self, quantities: Quantities, setup_s: float = 0.0) -> Floats:
        seconds = np.zeros((len(quantities["lines"]), len(SKILLS)), order="F")
        for name, count in self._counts(quantities, setup_s):
            seconds[:, SKILLS.index(TERMS[name].skill)] += self.rates[name] * count
        return seconds

    def _at_own_pace_s(self, batches: pd.DataFrame, skill_s: Floats) -> Floats:
        seconds = np.empty(len(batches))
        for pace, rows in self._by_picker(batches):
            seconds[rows] = skill_s[rows] @ pace.vector
        return seconds

    def _by_picker(self, batches: pd.DataFrame) -> Iterator[tuple[Pace, Ints]]:
        if "picker_id" not in batches:
            yield self.average, np.arange(len(batches))
            return
        for picker_id, rows in batches.groupby(batches["picker_id"].fillna("")).indices.items():
            yield self.pace_of(str(picker_id) or None), rows


def interval_around(
    mean_s: Floats, relative_variance: Floats, coverage: float
) -> tuple[Floats, Floats]:
    """The ends between which a log-normal time with this mean falls with that chance."""
    log_variance = np.log1p(relative_variance)
    half_width = NormalDist().inv_cdf(0.5 + coverage / 2) * np.sqrt(log_variance)
    median_s = mean_s * np.exp(-log_variance / 2)
    return median_s * np.exp(-half_width), median_s * np.exp(half_width)


def _require_square(covariance: Matrix | None, size: int) -> None:
    if covariance is not None and list(map(len, covariance)) != [size] * size:
        raise ValueError(f"Give the covariance {size} rows of {size} numbers, or remove it")
