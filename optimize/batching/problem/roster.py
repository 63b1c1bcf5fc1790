"""Who picks today, when, and within which limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pickwise.warehouse.arrays import Flags, Floats
from pickwise.warehouse.goods.licences import Licences
from pickwise.warehouse.timing.shifts import Break

# To compare plans that break limits: a kilogram too much is as bad as a second of overtime.
OVERWEIGHT_S_PER_KG = 1.0


@dataclass(frozen=True)
class Picker:
    """One picker's day. Times are seconds from the plan's start."""

    id: str
    begin_s: float = 0.0
    end_s: float = math.inf
    breaks: tuple[Break, ...] = ()  # the earliest first
    min_work_s: float = 0.0
    max_lifted_kg: float = math.inf
    is_average: bool = False  # nobody in particular, who gets the population's forecast
    licences: Licences | None = None  # None for someone who is taken to hold any

    # What they have done already, when a day is planned again.
    worked_s: float = 0.0
    lifted_kg: float = 0.0
    batches_taken: int = 0
    began_s: float | None = None  # `begin_s` as it was before that

    @property
    def shift_start_s(self) -> float:
        """When their day begins, or began."""
        return self.begin_s if self.began_s is None else self.began_s

    @property
    def available_s(self) -> float:
        """The most that they could work in the whole day, what they have done included."""
        breaks_s = sum(
            self._within_shift(pause.end_s) - self._within_shift(pause.begin_s)
            for pause in self.breaks
        )
        return max(self.end_s - self.begin_s - breaks_s, 0.0) + self.worked_s

    @property
    def lifting_left_kg(self) -> float:
        """The most that they may still lift."""
        return max(self.max_lifted_kg - self.lifted_kg, 0.0)

    def holds(self, needed: Licences) -> bool:
        """Whether they have all these licences."""
        return self.licences is None or needed <= self.licences

    def _within_shift(self, time_s: float) -> float:
        return min(max(time_s, self.begin_s), self.end_s)


AVERAGE_PICKER = Picker("average", is_average=True)


@dataclass(frozen=True)
class Roster:
    """The pickers of a plan, which knows each by their place here.

    A site with no table of pickers has an open roster: it calls in as many average pickers as the
    work needs.
    """

    pickers: tuple[Picker, ...]
    is_open: bool = False

    def __len__(self) -> int:
        return len(self.pickers)

    def __iter__(self) -> Iterator[Picker]:
        return iter(self.pickers)

    @property
    def ids(self) -> list[str]:
        """Each picker's id."""
        return [picker.id for picker in self]

    @property
    def end_s(self) -> Floats:
        """When each picker must be done, which is infinite for no limit."""
        return np.array([picker.end_s for picker in self], float)

    @property
    def has_minimum_hours(self) -> bool:
        """Whether anyone is to get at least so much work."""
        return any(picker.min_work_s for picker in self)

    @property
    def has_lifting_limits(self) -> bool:
        """Whether anyone may lift only so much."""
        return any(picker.max_lifted_kg < math.inf for picker in self)

    def holders(self, needed: Licences) -> Flags:
        """Who has all these licences. One entry stands for all pickers of an open roster."""
        if self.is_open:
            return np.ones(1, bool)
        return np.array([picker.holds(needed) for picker in self])

    def calling_in(self, count: int) -> "Roster":
        """An open roster with that many average pickers. Any other roster stays as it is."""
        if not self.is_open:
            return self
        numbers = range(1, count + 1)
        pickers = (Picker(f"picker-{number:03}", is_average=True) for number in numbers)
        return replace(self, pickers=tuple(pickers))

    def break_table(self) -> Floats:
        """The breaks as an array, by picker, by break, and by its begin and end.

        A picker with fewer breaks than another gets empty ones at the start.
        """
        most = max(len(picker.breaks) for picker in self)
        table = np.zeros((len(self), most, len(Break._fields)))
        for row, picker in enumerate(self):
            if picker.breaks:
                table[row, -len(picker.breaks) :] = picker.breaks
        return table


OPEN_ROSTER = Roster(pickers=(), is_open=True)
