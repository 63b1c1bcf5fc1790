"""Settings come from flags, then from `params.yaml`, then from the defaults."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from pickwise.features import CleaningRules
from pickwise.models import FitRules
from pickwise.models.metamodel import TrainingRules
from pickwise.models.pseudonyms import Pseudonyms
from pickwise.optimize.assignment.rules import AssignRules
from pickwise.optimize.balancing.rules import BalanceRules
from pickwise.optimize.batching.rules import PlanRules
from pickwise.pipelines.jobs.replay.rules import ReplayRules
from pickwise.warehouse import ReadRules
from pickwise.warehouse.documents import Frozen, parse_yaml, read_yaml, validated
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text

KEY_VARIABLE = "PICKWISE_KEY"
SHORTEST_KEY = 16


class Privacy(Frozen):
    pseudonyms: bool = False
    key_file: Path | None = None

    def key(self, needed_by: str) -> Pseudonyms:
        """From the environment, or else from the key file."""
        key = os.environ.get(KEY_VARIABLE, "").strip() or (
            read_text(self.key_file.expanduser()).strip() if self.key_file else ""
        )
        if len(key) < SHORTEST_KEY:
            problem = f"{needed_by} needs a key" + (
                f" of at least {SHORTEST_KEY} characters" if key else ", and there is none"
            )
            raise InputError(
                Fault(problem, f"Put it in {KEY_VARIABLE}, or name its file in privacy.key_file.")
            )
        return Pseudonyms(key.encode())


class Gate(Frozen):
    gate: bool = True
    holdout_days: PositiveInt = 7
    # the share by which a new model's error may be above the champion's
    tolerance: NonNegativeFloat = 0.0


class Thresholds(Frozen):
    """A model is outdated when a change reaches one of these."""

    articles_changed: PositiveFloat = 0.05  # added and removed, as a share of the assortment
    demand_shift: PositiveFloat = 0.15
    new_solves: PositiveInt = 10
    new_log_days: PositiveInt = 7
    error_growth: PositiveFloat = 0.2


class Settings(Frozen):
    input: ReadRules = ReadRules()
    clean: CleaningRules = CleaningRules()
    fit: FitRules = FitRules()
    metamodel: TrainingRules = TrainingRules()
    promote: Gate = Gate()
    assign: AssignRules = AssignRules()
    balance: BalanceRules = BalanceRules()
    plan: PlanRules = PlanRules()
    replay: ReplayRules = ReplayRules()
    retrain: Thresholds = Thresholds()
    privacy: Privacy = Privacy()


def read_settings(
    path: Path | None, flags: Mapping[str, Any] | None = None, assignments: Sequence[str] = ()
) -> Settings:
    """`flags` are keyed by `section.key`, and None where not given. An assignment reads `section.key=value`."""
    content = read_yaml(path) if path else None
    if isinstance(content, dict):
        content = {name: section for name, section in content.items() if section is not None}
    settings = validated(Settings, {} if content is None else content, str(path))
    if path and settings.privacy.key_file:
        key_file = path.parent / settings.privacy.key_file.expanduser()
        settings = settings.model_copy(
            update={"privacy": settings.privacy.model_copy(update={"key_file": key_file})}
        )
    merged = settings.model_dump()
    given = {name: value for name, value in (flags or {}).items() if value is not None}
    for name, value in (dict(map(_parse, assignments)) | given).items():
        *sections, key = name.split(".")
        inner = merged
        for section in sections:
            inner[section] = inner[section] if isinstance(inner.get(section), dict) else {}
            inner = inner[section]
        inner[key] = value
    return validated(Settings, merged, "the command line")


def _parse(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    with suppress(InputError):
        if equals and "." in name:
            return name.strip(), parse_yaml(text, name)
    raise InputError(
        Fault(f"--set {assignment} cannot be read", "Write it as in --set plan.max_orders=4.")
    )
