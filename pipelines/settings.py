"""The settings of all jobs. They come from flags, then from `params.yaml`, then from defaults."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from pickwise.features import CleaningRules
from pickwise.models import FitRules
from pickwise.models.demand.rules import ForecastRules
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.pseudonyms import Pseudonyms
from pickwise.optimize.assignment import AssignRules
from pickwise.optimize.balancing import BalanceRules
from pickwise.optimize.batching import PlanRules
from pickwise.pipelines.replay import ReplayRules
from pickwise.warehouse import ReadRules
from pickwise.warehouse.documents import Frozen, parse_yaml, read_yaml, validated
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text

KEY_VARIABLE = "PICKWISE_KEY"
SHORTEST_KEY = 16


class Privacy(Frozen):
    """Whether picker ids are replaced by pseudonyms, and where the key for those is kept."""

    pseudonyms: bool = False
    key_file: Path | None = None

    def key(self, needed_by: str) -> Pseudonyms:
        """The key from the environment, or else from the key file."""
        key = os.environ.get(KEY_VARIABLE, "").strip()
        if not key and self.key_file:
            key = read_text(self.key_file.expanduser()).strip()
        if len(key) < SHORTEST_KEY:
            lack = f" of at least {SHORTEST_KEY} characters" if key else ", and there is none"
            remedy = f"Put it in {KEY_VARIABLE}, or name its file in privacy.key_file."
            raise InputError(Fault(f"{needed_by} needs a key{lack}", remedy))
        return Pseudonyms(key.encode())


class PromotionRules(Frozen):
    """The test that a new model must pass to replace the champion."""

    gate: bool = True
    holdout_days: PositiveInt = 7
    # the share by which a new model's error may be above the champion's
    tolerance: NonNegativeFloat = 0.0


class RetrainThresholds(Frozen):
    """A model is outdated when a change reaches one of these."""

    articles_changed: PositiveFloat = 0.05  # added and removed, as a share of the assortment
    demand_shift: PositiveFloat = 0.15
    new_solves: PositiveInt = 10
    new_log_days: PositiveInt = 7
    error_growth: PositiveFloat = 0.2


class Retention(Frozen):
    """How much of the past a workspace keeps. None keeps it all."""

    planned_days: PositiveInt | None = 365  # with their pick lists
    cached_runs: PositiveInt | None = 7  # whose results DVC can bring back
    logged_runs: PositiveInt | None = 14  # of each stage, that have their files in MLflow


class Settings(Frozen):
    """The sections of `params.yaml`."""

    input: ReadRules = ReadRules()
    clean: CleaningRules = CleaningRules()
    fit: FitRules = FitRules()
    metamodel: TrainingRules = TrainingRules()
    promote: PromotionRules = PromotionRules()
    assign: AssignRules = AssignRules()
    balance: BalanceRules = BalanceRules()
    plan: PlanRules = PlanRules()
    replay: ReplayRules = ReplayRules()
    forecast: ForecastRules = ForecastRules()
    retrain: RetrainThresholds = RetrainThresholds()
    privacy: Privacy = Privacy()
    keep: Retention = Retention()


def read_settings(
    path: Path | None, flags: Mapping[str, Any] | None = None, assignments: Sequence[str] = ()
) -> Settings:
    """Read a file of settings, and apply the command line on top of it.

    `flags` are keyed by `section.key`, and are None where not given. They win over the
    `assignments`, each of which reads `section.key=value`.
    """
    content = (_read_file(path) if path else Settings()).model_dump(exclude_unset=True)
    assigned = dict(map(_parse_assignment, assignments))
    flagged = {name: value for name, value in (flags or {}).items() if value is not None}
    for name, value in (assigned | flagged).items():
        _set_nested(content, name, value)
    return validated(Settings, content, "the command line")


def settings_in(content: Any, source: str) -> Settings:
    """Those of a parsed file. An empty file or section has the defaults."""
    if content is None:
        content = {}
    elif isinstance(content, dict):
        content = {name: section for name, section in content.items() if section is not None}
    return validated(Settings, content, source)


def _read_file(path: Path) -> Settings:
    """A key file is looked for beside the file."""
    settings = settings_in(read_yaml(path), str(path))
    if not settings.privacy.key_file:
        return settings
    key_file = path.parent / settings.privacy.key_file.expanduser()
    privacy = settings.privacy.model_copy(update={"key_file": key_file})
    return settings.model_copy(update={"privacy": privacy})


def _parse_assignment(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    if equals and "." in name:
        with suppress(InputError):
            return name.strip(), parse_yaml(text, name)
    remedy = "Write it as in --set plan.max_orders=4."
    raise InputError(Fault(f"--set {assignment} cannot be read", remedy))


def _set_nested(content: dict[str, Any], dotted_name: str, value: Any) -> None:
    *sections, key = dotted_name.split(".")
    for section in sections:
        if not isinstance(content.get(section), dict):
            content[section] = {}
        content = content[section]
    content[key] = value
