"""The job `solve_instances`: solve assortments like the site's exactly, to train the metamodel."""

import time
from functools import partial
from pathlib import Path

from pickwise.models.metamodel.model import Basis
from pickwise.models.metamodel.rules import FEWEST_SOLVES, TrainingRules
from pickwise.optimize.assignment import Problem
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import SOLVES
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.result import Output, skipped
from pickwise.pipelines.output.solve_history import History, Snapshot, assortment_digest
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.devices.assortment import Assortment

DESIGN_SETTINGS = {"article_spread", "capacity_spread", "share_step", "replications", "gap", "seed"}
DESIGN_STANDS = (
    "The assortment is near the one that the last design was drawn around, so nothing was solved."
)


def instances_output(
    site: Site, settings: Settings, history_root: Path, progress: Progress = SILENT
) -> Output:
    """Bring the training history up to date, and give the solves to learn from as a table.

    The last design serves until the assortment has changed past the thresholds, so most days
    solve nothing.
    """
    assortment = Problem.of(site, settings.assign).assortment
    if not len(assortment.demand):
        return skipped("no article has demand")

    history = History.of(history_root, site, assortment)
    snapshot = Snapshot.load(history_root)
    if _needs_new_design(snapshot, history, assortment, settings):
        headline = _solve_design(assortment, history, settings.metamodel, progress)
        snapshot = _take_snapshot(assortment, history, settings.metamodel)
        snapshot.save(history_root)
    else:
        headline = DESIGN_STANDS

    solves = history.table(snapshot.solves)
    if len(solves) < FEWEST_SOLVES:
        return skipped(
            f"only {len(solves)} training instances have a solution; `pickwise assign` may say why"
        )
    assert snapshot.basis  # one without it needs a new design
    return Output(
        files={SOLVES: solves},
        summary={
            "solves": len(solves),
            "without_solution": len(snapshot.solves) - len(solves),
            "largest_gap": solves["gap"].max(),
            "history": snapshot.history,
            "basis": json_ready(snapshot.basis.model_dump()),
        },
        headlines=[headline, f"The training history has {len(solves):,} solves."],
    )


def _needs_new_design(
    snapshot: Snapshot, history: History, assortment: Assortment, settings: Settings
) -> bool:
    lost_solves = set(snapshot.solves) - history.names()
    if lost_solves or snapshot.design != _design_digest(settings.metamodel):
        return True
    return bool(snapshot.reasons_for_new_design(history, assortment, settings.retrain))


def _design_digest(rules: TrainingRules) -> str:
    return digest(rules.model_dump_json(include=DESIGN_SETTINGS))


def _take_snapshot(assortment: Assortment, history: History, rules: TrainingRules) -> Snapshot:
    return Snapshot(
        history=history.folder.name,
        design=_design_digest(rules),
        basis=Basis.of(assortment),
        demand=assortment.articles["demand"].to_dict(),
        solves=tuple(sorted(history.names())),
    )


def _solve_design(
    assortment: Assortment, history: History, rules: TrainingRules, progress: Progress
) -> str:
    """Solve the design's instances that the history lacks, and say how many those were.

    Each solve is stored as it comes in, under a name that its instance gives, so an interrupted
    run resumes.
    """
    from pickwise.optimize.assignment.training import design, solve_point  # brings numba
    from pickwise.pipelines.parallel import as_completed

    prefix = assortment_digest(assortment)
    points = {
        f"{prefix}-{digest(repr((point, rules.gap)))}": point for point in design(assortment, rules)
    }
    # Solves are dated a nanosecond apart, in the design's order, whichever is finished first.
    # A resumed run goes on from the date of the interrupted one.
    position = {name: number for number, name in enumerate(points)}
    solved = history.names() & set(points)
    earlier_starts_ns = [history.load(name).added_ns - position[name] for name in solved]
    start_ns = min([time.time_ns(), *earlier_starts_ns])

    tasks = {
        name: partial(solve_point, assortment, point, rules.gap)
        for name, point in points.items()
        if name not in solved
    }
    with progress.step("Solving") as watch:
        records = as_completed(tasks, watch, workers=rules.workers, scheduler=rules.scheduler)
        for name, record in records:
            history.add(name, record, added_ns=start_ns + position[name])

    ending = "; the others were in the history." if solved else "."
    return f"Solved {len(tasks)} of the design's {len(points)} instances{ending}"
