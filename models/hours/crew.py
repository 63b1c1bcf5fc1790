"""Draw the paths of one day's demand through the hours model, to find the crew that it needs."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models.hours.model import HoursModel
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.units import HOUR_S

# The crew changes the hours and the hours change the crew, but by less in each round.
ROUNDS = 5


class Workload(NamedTuple):
    """What one day may bring. Each array has an entry for each path.

    Attributes:
        cases: The model's `CASE` columns.
        errors: Of the model, in its standard deviations.
        paces: The work on the floor over the work as planned.
        needed: The crew that would end just as the shift does. It has fractions of people.
    """

    model: HoursModel
    cases: pd.DataFrame
    errors: Floats
    paces: Floats
    needed: Floats

    @classmethod
    def drawn(
        cls, model: HoursModel, cases: pd.DataFrame, random: np.random.Generator
    ) -> "Workload":
        """Add the model's error and the day's pace to each path of demand."""
        errors, of_day, of_people = random.standard_normal((3, len(cases)))
        basis = model.basis
        work_in_shift_s = cases["shift_s"].to_numpy() * (1 - basis.idle_share)
        needed = cases["crew"].to_numpy(float)
        for _ in range(ROUNDS):
            people_sd = _sd_of_mean_speed(model, float(np.median(needed)))
            paces = _about_one(of_day, model.pace_sd) * _about_one(of_people, people_sd)
            needed = _planned_s(model, cases.assign(crew=needed), errors) * paces / work_in_shift_s
        return cls(model, cases, errors, paces, needed)

    def pickers(self, service_level: float) -> int:
        """The smallest crew that finishes with at least this chance."""
        return math.ceil(np.quantile(self.needed, service_level))

    def chance_to_finish(self, crew: int) -> float:
        """Within their shifts."""
        return float((self.needed <= crew).mean())

    def hours(self, crew: int) -> Floats:
        """The work on each path, with this crew. One that is too small works overtime."""
        cases = self.cases.assign(crew=np.maximum(self.needed, crew))
        return _planned_s(self.model, cases, self.errors) * self.paces / HOUR_S


def _planned_s(model: HoursModel, cases: pd.DataFrame, errors: Floats) -> Floats:
    mean, sd = model.planned_logs(cases)
    return np.asarray(np.exp(mean + sd * errors))


def _about_one(normal: Floats, log_sd: float) -> Floats:
    return np.exp(log_sd * normal - log_sd**2 / 2)


def _sd_of_mean_speed(model: HoursModel, crew: float) -> float:
    """It is not known who of the roster will be called, unless all are."""
    roster = model.basis.crew or 0
    called = max(crew, 1.0)
    if called >= roster:
        return 0.0
    return model.basis.speed_sd * math.sqrt((roster - called) / (roster - 1) / called)
