"""The commands `retrain` and `rollback`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from pickwise.models import Metamodel, PickerModel
from pickwise.models.metamodel import MAKESPAN
from pickwise.optimize.assignment.problem import Problem
from pickwise.pipelines.jobs import fit as learning
from pickwise.pipelines.output.solve_history import DAMAGED, History, Snapshot
from pickwise.pipelines.output.write import digest, write_whole
from pickwise.pipelines.registry import holdout as gates
from pickwise.pipelines.registry.champions import Champions, Entry, stored
from pickwise.pipelines.registry.promotion import NAMES
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace.create import (
    HISTORY,
    RAW,
    has_promotion,
    prepare_params,
    reproduce,
    sole_use,
)
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError

LAST_CHECK = "retrain.json"
ENOUGH_BATCHES, ENOUGH_SOLVES = 50, 3  # to tell that an error has grown


class Check(Frozen):
    """What the last retrain saw, and its reasons until it has finished."""

    format: Literal[1] = 1
    stamp: str | None = None
    unfinished: tuple[str, ...] = ()


def retrain(folder: Path) -> int:
    """Every step leaves whole files, and the reasons are kept until the last, so a killed run is simply run again."""
    with sole_use(folder, wait=False) as alone:
        if not alone:
            print("Another pickwise command is at work here, so this one does nothing.")
            return 0
        if not has_promotion(folder):
            remedy = f"Add it with `pickwise init {folder} --upgrade`."
            raise InputError(Fault("there is no promote stage", remedy, str(folder / "dvc.yaml")))
        prepare_params(folder)
        root, stamp = folder / HISTORY, _stamp(folder)
        last = (
            read_stored(Check, root / LAST_CHECK, 1, DAMAGED)
            if (root / LAST_CHECK).exists()
            else Check()
        )
        reasons = last.unfinished or (() if stamp == last.stamp else tuple(_reasons(folder)))
        if reasons:
            print(f"Retraining, as {'; '.join(reasons)}.", flush=True)
            write_whole(root / LAST_CHECK, Check(unfinished=reasons).model_dump_json())
            if (snapshot := Snapshot.load(root)).history:
                solves = sorted(History(root / "solves" / snapshot.history).names())
                snapshot.model_copy(update={"solves": tuple(solves)}).save(root)
            if status := reproduce(folder, False, "promote"):
                return status
        else:
            print("Nothing has changed enough to retrain.")
        Champions.load(root).align_mlflow(folder, root)
        write_whole(root / LAST_CHECK, Check(stamp=stamp).model_dump_json())
        return 0


def rollback(folder: Path, kind: str | None) -> None:
    with sole_use(folder):
        root = folder / HISTORY
        champions = Champions.load(root)
        turns = {
            name: line[-1].turn
            for name, line in champions.lines.items()
            if line[1:] and kind in (None, name)
        }
        if not turns:
            raise InputError(
                Fault(
                    f"there is no earlier {NAMES.get(kind or '', 'model')} to go back to",
                    "",
                    str(folder),
                )
            )
        for name in (name for name, turn in turns.items() if turn == max(turns.values())):
            champions = champions.rolled_back(name)
            print(f"The earlier {NAMES[name]} is the champion again. The next run uses it.")
        champions.save(root)
        champions.align_mlflow(folder, root)


def _stamp(folder: Path) -> str:
    """Changes with any file that could outdate a model, and reads none of them."""
    paths = [
        folder / "params.yaml",
        *(folder / RAW).rglob("*"),
        *(folder / HISTORY).glob("solves/*"),
    ]
    facts = ((path.name, path.stat()) for path in sorted(paths) if path.exists())
    return digest(
        repr([(name, found.st_size, found.st_mtime_ns, found.st_ctime_ns) for name, found in facts])
    )


def _reasons(folder: Path) -> Iterator[str]:
    settings, root = read_settings(folder / "params.yaml"), folder / HISTORY
    site = read_site(folder / RAW, rules=settings.input, leave_faulty=settings.plan.leave_faulty)
    champions = Champions.load(root)
    if "pick_log" in site.tables and site.log_is_timed:
        yield from _log_changes(site, champions.of("picker_model"), settings, root)
    if "devices" in site.tables:
        yield from _assortment_changes(site, champions.of("metamodel"), settings, root)


def _log_changes(
    site: Site, champion: Entry | None, settings: Settings, root: Path
) -> Iterator[str]:
    if not champion:
        yield "there is no picker model yet"
        return
    log, model = (
        learning.cleaned_log(site, settings)[0],
        PickerModel.load(stored(root, champion.digest)),
    )
    newer = gates.newer_batches(log, champion)
    if (days := newer["start"].dt.normalize().nunique()) >= settings.retrain.new_log_days:
        yield f"the log has {days} new days"
    if set(model.features) - set(log.features):
        yield "the log lacks a feature that the picker model needs"
    elif len(newer) >= ENOUGH_BATCHES:
        yield from _grown("picker model", gates.log_error(model, newer), champion, settings)


def _assortment_changes(
    site: Site, champion: Entry | None, settings: Settings, root: Path
) -> Iterator[str]:
    assortment = Problem.of(site, settings.assign).assortment
    history = History.of(root, site, assortment)
    if changes := Snapshot.load(root).changes(history, assortment, settings.retrain):
        yield from changes
    elif not champion:
        yield "there is no metamodel yet"
    else:
        later = history.table(history.names() - set(champion.solves))
        if len(later) >= settings.retrain.new_solves:
            yield f"there are {len(later)} new exact solves"
        if len(later) >= ENOUGH_SOLVES:
            predicted = Metamodel.load(stored(root, champion.digest)).predict(later)[MAKESPAN][:, 0]
            error = np.abs(predicted - later[MAKESPAN]).mean() / later[MAKESPAN].mean()
            yield from _grown("metamodel", error, champion, settings)


def _grown(name: str, error: float, champion: Entry, settings: Settings) -> Iterator[str]:
    if champion.error and error >= champion.error * (1 + settings.retrain.error_growth):
        yield f"the {name}'s error has grown from {champion.error:.3f} to {error:.3f}"
