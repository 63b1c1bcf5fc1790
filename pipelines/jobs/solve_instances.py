"""The job `solve_instances`: solve assortments like the site's exactly, to train the metamodel."""

from functools import partial
from pathlib import Path

from pickwise.models.metamodel.model import Basis
from pickwise.models.metamodel.rules import FEWEST_SOLVES, TrainingRules
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.optimize.assignment import Problem
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.jobs.training import solve_design
from pickwise.pipelines.output.assortment_history import (
    AssortmentSnapshot,
    assortment_digest,
    history_of_devices,
)
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import SOLVES
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.result import Output, skipped
from pickwise.pipelines.output.solve_history import History
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.devices.assortment import Assortment

DESIGN_SETTINGS = {
    *("article_spread", "capacity_spread", "share_step", "volume_step"),
    *("replications", "gap", "seed"),
}
DESIGN_STANDS = (
    "The assortment is near the one that the last design was drawn around, so nothing was solved."
)


def instances_output(
    site: Site, settings: Settings, history_root: Path, progress: Progress = SILENT
) -> Output:
    """Bring the training history up to date, and give the solves to learn from as a table.

    The last design serves until the assortment has changed past the thresholds, so most days
    solve nothing. The site's own solves are taken in once there are `retrain.new_solves` of them.
    """
    rules = settings.metamodel
    assortment = Problem.of(site, settings.assign).assortment
    if not len(assortment.demand):
        return skipped("no article has demand")

    history = history_of_devices(history_root, site, assortment)
    snapshot = AssortmentSnapshot.load(history_root)
    design = digest(rules.as_json(DESIGN_SETTINGS))
    has_changed = snapshot.reasons_for_new_design(history, assortment, settings.retrain)
    headline = DESIGN_STANDS
    if has_changed or not snapshot.is_of(history, design):
        headline = _solve_design(assortment, history, rules, progress)
        snapshot = AssortmentSnapshot(
            history=history.folder.name,
            design=design,
            basis=Basis.of(assortment),
            demand=assortment.articles["demand"].to_dict(),
        )
    later = history.names() - set(snapshot.solves)
    if not snapshot.solves or len(later) >= settings.retrain.new_solves:
        snapshot = snapshot.taking_in(later)
        snapshot.save(history_root)

    solves = history.table(snapshot.solves, MAKESPAN)
    without_solution = len(snapshot.solves) - len(solves)
    if "volume" in solves and not rules.more_regressors:  # the paper's factors are blind to it
        solves = solves[solves["volume"].isna()]
    if len(solves) < FEWEST_SOLVES:
        return skipped(
            f"only {len(solves)} training instances have a solution; `pickwise assign` may say why"
        )
    assert snapshot.basis  # one without it needs a new design
    return Output(
        files={SOLVES: solves},
        summary={
            "solves": len(solves),
            "without_solution": without_solution,
            "largest_gap": solves["gap"].max(),
            "history": snapshot.history,
            "basis": json_ready(snapshot.basis.model_dump()),
        },
        headlines=[headline, f"The training history has {len(solves):,} solves."],
    )


def _solve_design(
    assortment: Assortment, history: History, rules: TrainingRules, progress: Progress
) -> str:
    from pickwise.optimize.assignment.training import design, solve_point  # brings numba

    prefix = assortment_digest(assortment)
    tasks = {
        f"{prefix}-{digest(repr((point, rules.gap)))}": partial(
            solve_point, assortment, point, rules.gap
        )
        for point in design(assortment, rules)
    }
    return solve_design(tasks, history, rules, progress)
