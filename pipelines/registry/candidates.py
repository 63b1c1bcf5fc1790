"""A newly trained model, and its trial against the champion on the latest data.

The new model has seen all the data, so a copy of it that is fitted without the latest data takes
its place in the trial.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models import Metamodel, PickerModel, fit_pickers
from pickwise.models.hours.model import HoursBasis, HoursModel
from pickwise.models.metamodel.model import Basis
from pickwise.models.metamodel.rules import FEWEST_SOLVES, TrainingRules
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.wording import counted
from pickwise.pipelines.registry.champions import Entry
from pickwise.pipelines.registry.holdout import forecast_errors, newer_batches, timed_batches
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import InputError

RECIPE_SETTINGS = set(TrainingRules.model_fields) - {"workers", "scheduler"}


class Trial(NamedTuple):
    """The errors of the two models on the same held-out data."""

    candidate_error: float
    champion_error: float
    held_out: str  # that data, in words


@dataclass(frozen=True, eq=False)
class Candidate(ABC):
    """A model that may become the champion of its kind."""

    kind: ClassVar[ModelKind]

    text: str
    error: float | None  # on data that was held out in training
    simulated: bool
    settings: Settings

    @abstractmethod
    def entry(self) -> Entry:
        """What the ledger would record of it."""

    @abstractmethod
    def has_new_data(self, champion: Entry) -> bool:
        """Whether it was trained on anything that the champion was not."""

    @abstractmethod
    def trial(self, champion: Entry, champion_file: Path) -> Trial | None:
        """Hold it against the champion. None if the data allows no comparison."""


@dataclass(frozen=True, eq=False)
class PickerModelCandidate(Candidate):
    """A picker model, with the log that it was fitted to."""

    kind = ModelKind.PICKER_MODEL

    log: CleanedLog
    key_check: str | None

    def entry(self) -> Entry:
        settings = self.settings
        return Entry(
            digest=digest(self.text),
            lineage=digest(str((self.simulated, self.key_check, self.log.features))),
            recipe=digest(settings.clean.model_dump_json(), settings.fit.model_dump_json()),
            error=self.error,
            until=timed_batches(self.log)["start"].max().isoformat(),
        )

    def has_new_data(self, champion: Entry) -> bool:
        return not newer_batches(self.log, champion).empty

    def trial(self, champion: Entry, champion_file: Path) -> Trial | None:
        """Compare them on the later half of the days that are new to the champion.

        With no new day the log was edited or replaced. Its latest days then serve, and the
        champion may have seen them.
        """
        champion_model = PickerModel.load(champion_file)
        batches = newer_batches(self.log, champion)
        if batches.empty:
            batches = timed_batches(self.log)
        days = np.unique(batches["start"].dt.normalize())
        day_count = min(self.settings.promote.holdout_days, math.ceil(len(days) / 2))
        held_out = batches[batches["start"] >= days[-day_count]]
        earlier = self.log.only(self.log.batches["start"] < held_out["start"].min())
        rules = self.settings.fit
        try:
            copy = fit_pickers(earlier, rules).model
            errors = forecast_errors([copy, champion_model], self.log, held_out, rules)
        except InputError:  # too little is left to fit, or the log lacks a feature of the champion
            return None
        if np.isnan(errors).any():
            return None
        candidate_error, champion_error = errors
        in_words = f"{len(held_out):,} batches of the last {counted(day_count, 'day')}"
        return Trial(candidate_error, champion_error, in_words)


@dataclass(frozen=True, eq=False)
class LearnedFromSolves(Candidate):
    """A polynomial model, with the solves that it was fitted to, oldest first."""

    solves: pd.DataFrame
    history: str  # the name of the history that the solves are from

    @abstractmethod
    def errors(
        self, earlier: pd.DataFrame, held_out: pd.DataFrame, champion_file: Path
    ) -> list[float]:
        """On the held-out solves, those of a copy that is fitted without them and the champion."""

    def entry(self) -> Entry:
        return Entry(
            digest=digest(self.text),
            lineage=digest(str((self.simulated, self.history))),
            recipe=_recipe_of_polynomials(self.settings),
            error=self.error,
            solves=tuple(self.solves["solve"]),
        )

    def has_new_data(self, champion: Entry) -> bool:
        return not self._newer_solves(champion).empty

    def trial(self, champion: Entry, champion_file: Path) -> Trial | None:
        """Compare them on the latest third of the solves that are new to the champion."""
        newer = self._newer_solves(champion)
        held_out = newer.tail(math.ceil(len(newer) / 3))
        earlier = self.solves.drop(held_out.index)
        if held_out.empty or len(earlier) < FEWEST_SOLVES:
            return None
        candidate_error, champion_error = self.errors(earlier, held_out, champion_file)
        return Trial(candidate_error, champion_error, f"the last {len(held_out)} solves")

    def _newer_solves(self, champion: Entry) -> pd.DataFrame:
        return self.solves[~self.solves["solve"].isin(champion.solves)]


@dataclass(frozen=True, eq=False)
class MetamodelCandidate(LearnedFromSolves):
    """A metamodel of the picking devices."""

    kind = ModelKind.METAMODEL

    basis: Basis

    def errors(
        self, earlier: pd.DataFrame, held_out: pd.DataFrame, champion_file: Path
    ) -> list[float]:
        # These bring statsmodels and scikit-learn.
        from pickwise.models.metamodel.accuracy import forecast_error
        from pickwise.models.metamodel.fit import fit_metamodel

        copy = fit_metamodel(earlier, self.basis, self.settings.metamodel)
        return [forecast_error(each, held_out) for each in (copy, Metamodel.load(champion_file))]


@dataclass(frozen=True, eq=False)
class HoursCandidate(LearnedFromSolves):
    """A model of a day's hours."""

    kind = ModelKind.HOURS_MODEL

    basis: HoursBasis

    def errors(
        self, earlier: pd.DataFrame, held_out: pd.DataFrame, champion_file: Path
    ) -> list[float]:
        from pickwise.models.hours.fit import fit_hours, hours_error  # brings scikit-learn

        copy = fit_hours(earlier, self.basis, self.settings.metamodel)
        return [hours_error(each, held_out) for each in (copy, HoursModel.load(champion_file))]


def has_learned_from(champion: Entry, solves: pd.DataFrame, settings: Settings) -> bool:
    """Whether it was fitted to just these solves, by these settings."""
    has_same_recipe = champion.recipe == _recipe_of_polynomials(settings)
    return has_same_recipe and champion.solves == tuple(solves["solve"])


def _recipe_of_polynomials(settings: Settings) -> str:
    return digest(settings.metamodel.as_json(RECIPE_SETTINGS))
