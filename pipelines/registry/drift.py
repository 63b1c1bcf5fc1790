"""Tell whether a site has drifted so far from what the champions know that they are outdated."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.models import Metamodel, PickerModel
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.optimize.assignment import Problem
from pickwise.pipelines.jobs.clean import clean
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.assortment_history import AssortmentSnapshot, history_of_devices
from pickwise.pipelines.registry.champions import Entry, Registry
from pickwise.pipelines.registry.holdout import forecast_errors, newer_batches
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site

# It takes this much new data to tell that an error has grown.
ENOUGH_BATCHES = 50
ENOUGH_SOLVES = 3


def reasons_to_retrain(
    site: Site, registry: Registry, settings: Settings, progress: Progress
) -> Iterator[str]:
    """Each change that reaches a threshold of `settings.retrain`, in words."""
    champions = registry.champions()
    if "pick_log" in site.tables and site.log_is_timed:
        champion = champions.of(ModelKind.PICKER_MODEL)
        yield from _changes_in_log(site, champion, registry, settings, progress)
    if "devices" in site.tables:
        champion = champions.of(ModelKind.METAMODEL)
        yield from _changes_in_assortment(site, champion, registry, settings)


def _changes_in_log(
    site: Site, champion: Entry | None, registry: Registry, settings: Settings, progress: Progress
) -> Iterator[str]:
    if not champion:
        yield "there is no picker model yet"
        return
    log = clean(site, settings, progress).log
    model = PickerModel.load(registry.file_of(champion))
    newer = newer_batches(log, champion)

    new_days = newer["start"].dt.normalize().nunique()
    if new_days >= settings.retrain.new_log_days:
        yield f"the log has {new_days} new days"
    # A step model measures the metres itself, also where the batch form has no use for them.
    needed = set(model.features) - ({"travel_m"} if model.form == "steps" else set())
    if needed - set(log.features):
        yield "the log lacks a feature that the picker model needs"
    elif len(newer) >= ENOUGH_BATCHES:
        (error,) = forecast_errors([model], log, newer, settings.fit)
        yield from _grown_error(ModelKind.PICKER_MODEL, error, champion, settings)


def _changes_in_assortment(
    site: Site, champion: Entry | None, registry: Registry, settings: Settings
) -> Iterator[str]:
    assortment = Problem.of(site, settings.assign).assortment
    history = history_of_devices(registry.root, site, assortment)
    snapshot = AssortmentSnapshot.load(registry.root)
    if reasons := snapshot.reasons_for_new_design(history, assortment, settings.retrain):
        yield from reasons
        return
    if not champion:
        yield "there is no metamodel yet"
        return

    newer = history.table(history.names() - set(champion.solves), MAKESPAN)
    if len(newer) >= settings.retrain.new_solves:
        yield f"there are {len(newer)} new exact solves"
    if len(newer) >= ENOUGH_SOLVES:
        error = _makespan_error(Metamodel.load(registry.file_of(champion)), newer)
        yield from _grown_error(ModelKind.METAMODEL, error, champion, settings)


def _makespan_error(model: Metamodel, solves: pd.DataFrame) -> float:
    """The mean absolute error, as a share of the mean makespan."""
    predicted_s, _low_s, _high_s = model.predict(solves)[MAKESPAN].T
    return float(np.abs(predicted_s - solves[MAKESPAN]).mean() / solves[MAKESPAN].mean())


def _grown_error(
    kind: ModelKind, error: float, champion: Entry, settings: Settings
) -> Iterator[str]:
    if champion.error and error >= champion.error * (1 + settings.retrain.error_growth):
        yield f"the {kind.label}'s error has grown from {champion.error:.3f} to {error:.3f}"
