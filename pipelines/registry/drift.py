"""Tell whether a site has drifted so far from what the champions know that they are outdated."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models import Metamodel, PickerModel
from pickwise.models.forms.fit import logged_work, work_table
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.models.steps.learn import can_learn
from pickwise.optimize.assignment import Problem
from pickwise.pipelines.jobs.clean import clean
from pickwise.pipelines.output.assortment_history import AssortmentSnapshot, history_of_devices
from pickwise.pipelines.registry.champions import Entry, Registry
from pickwise.pipelines.registry.holdout import errors_on, timed_batches
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site

# It takes this much new data to tell that an error has grown.
ENOUGH_BATCHES = 50
ENOUGH_SOLVES = 3
# New days are judged with the days before them, which help to tell pauses from work.
CONTEXT = timedelta(days=7)
NO_MODEL_YET = "there is no picker model yet"


class NewPicks(NamedTuple):
    """What the log has gained since the picker model was last trained."""

    days: int = 0
    reasons: tuple[str, ...] = ()  # to train again: each change that reaches a threshold
    error: float | None = None  # of the champion on them
    work: pd.DataFrame | None = None  # the times of their batches, to hold plans against


def new_picks(site: Site, since: datetime, registry: Registry, settings: Settings) -> NewPicks:
    """Hold the picks after `since`, on the site's clock, against `settings.retrain`."""
    times = pick_times(site)
    if not (times > since).any():
        return NewPicks()
    if not site.log_is_timed:
        days = times[times > since].nunique()
        return NewPicks(days, tuple(_enough_days(days, settings)))

    latest_rows = site.table("pick_log").rows[times >= since - CONTEXT]
    log = clean(site.with_rows("pick_log", latest_rows), settings).log
    batches = timed_batches(log)
    newer = batches[batches["start"].dt.tz_localize(None) > since]
    days = newer["start"].dt.normalize().nunique()
    champion = registry.champions().of(ModelKind.PICKER_MODEL)
    if not champion:
        return NewPicks(days, (NO_MODEL_YET,))

    reasons = list(_enough_days(days, settings))
    work = logged_work(log, settings.fit) if can_learn(log) else None
    model = PickerModel.load(registry.file_of(champion))
    error = None
    # A step model measures the metres itself, also where the batch form has no use for them.
    needed = set(model.features) - ({"travel_m"} if model.form == "steps" else set())
    if needed - set(log.features):
        reasons.append("the log lacks a feature that the picker model needs")
    elif len(newer) >= ENOUGH_BATCHES:
        (error,) = errors_on([model], work, newer)
        reasons += _grown_error(ModelKind.PICKER_MODEL, error, champion, settings)
    return NewPicks(days, tuple(reasons), error, work_table(log, work))


def pick_times(site: Site) -> pd.Series:
    """When each line was picked, as nearly as the log says. It is empty for a log with no dates."""
    rows = site.table("pick_log").rows
    if site.log_is_timed:
        return site.pick_times(rows)
    return rows.get("date", pd.Series(dtype="datetime64[us]"))


def _enough_days(days: int, settings: Settings) -> Iterator[str]:
    if days >= settings.retrain.new_log_days:
        yield f"the log has {days} new days"


def changes_in_assortment(site: Site, registry: Registry, settings: Settings) -> Iterator[str]:
    """Each change that outdates the metamodel, in words."""
    champion = registry.champions().of(ModelKind.METAMODEL)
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
