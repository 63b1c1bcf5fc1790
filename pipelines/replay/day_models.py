"""Fit the model that plans a past day, and the one that judges the plan.

Neither has seen the day, and neither has seen what the other learns from. Otherwise a plan would
be rewarded for the errors that it exploits. Each day splits the other days anew, so that one
unlucky draw does not tilt them all.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models import FitRules, PickerModel
from pickwise.models.fitting.choice import choose_model
from pickwise.models.fitting.step_down import FEWEST_BATCHES, usable_batches
from pickwise.models.fitting.validation import random_holdout
from pickwise.models.forms.fit import logged_work
from pickwise.models.forms.stand_in import with_stand_in
from pickwise.models.forms.trial import FormTrial
from pickwise.models.judge import Judge, step_judge
from pickwise.models.steps.build import step_model
from pickwise.models.steps.work import LoggedWork


class Models(NamedTuple):
    """A day's two models."""

    planner: PickerModel
    judge: PickerModel


Fitting = Callable[[], Models | None]  # for a worker to call; None if there is too little to fit


class Past(Protocol):
    """A log, as one form of the picker model sees it."""

    @property
    def batches(self) -> pd.DataFrame:
        """Those that the form can time."""

    def without(self, is_replayed: pd.Series, seed: int) -> Fitting:
        """The fitting of the two models for a day of these batches."""


def past_of(log: CleanedLog, rules: FitRules) -> Past:
    """The log in the form that `fit` would choose."""
    work = None if rules.form == "batch" else logged_work(log, rules)
    if work and (rules.form == "steps" or FormTrial.of(log, work, rules).winner == "steps"):
        return _ByStepForm(work)
    return _ByBatchForm(usable_batches(log, []).drop(columns="regular"), rules)


@dataclass(frozen=True, eq=False)
class _ByBatchForm:
    batches: pd.DataFrame
    rules: FitRules

    def without(self, is_replayed: pd.Series, seed: int) -> Fitting:
        return partial(_batch_models, self.batches[~is_replayed], self.rules, seed)


def _batch_models(others: pd.DataFrame, rules: FitRules, seed: int) -> Models | None:
    is_judges = random_holdout(others, 0.5, seed)
    if is_judges.sum() < FEWEST_BATCHES:
        return None
    choice = choose_model(CleanedLog(others[~is_judges]), rules, notices=[])
    return Models(choice.model(rules.smearing), Judge.of(CleanedLog(others[is_judges]), rules))


@dataclass(frozen=True, eq=False)
class _ByStepForm:
    """Whole shifts are split between the models, since a shift's batches share its form.

    They are fitted here and now: that is quick, and spares sending a worker the whole log.
    """

    work: LoggedWork

    @property
    def batches(self) -> pd.DataFrame:
        return self.work.tours

    def without(self, is_replayed: pd.Series, seed: int) -> Fitting:
        learned = self.work.learned
        shifts = learned.spans.shifts
        replayed_shifts = learned.spans.shift_of_batch[is_replayed]
        others = np.setdiff1d(np.arange(len(shifts.day)), replayed_shifts)
        if len(others) < len(Models._fields):
            return _no_models
        shuffled = np.random.default_rng(seed).permutation(others)
        by_picker = shuffled[np.argsort(shifts.picker[shuffled], kind="stable")]

        day = int(np.median(shifts.day[replayed_shifts]))
        for_planner, for_judge = (
            learned.refitted(learned.sums.only(np.isin(np.arange(len(shifts.day)), half)), day)
            for half in (by_picker[::2], by_picker[1::2])
        )
        planner = with_stand_in(step_model(learned, for_planner), learned.batches)
        judge = planner.model_copy(update={"steps": step_judge(learned, for_judge)})
        return partial(Models, planner, judge)


def _no_models() -> None:
    return None
