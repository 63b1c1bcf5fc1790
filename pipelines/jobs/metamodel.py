"""The jobs `solve_instances` and `metamodel`."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pickwise.models.metamodel import FEWEST_SOLVES, Basis
from pickwise.optimize.assignment.problem import Problem
from pickwise.pipelines.cli.console import progress
from pickwise.pipelines.output.solve_history import History, Snapshot, assortment_digest
from pickwise.pipelines.output.write import Output, digest, plain, skipped
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.assortment import Assortment

SOLVES = "solves.csv"
LEARNED = ("metamodel.json", "accuracy.csv", SOLVES)
DESIGN_SETTINGS = {"article_spread", "capacity_spread", "share_step", "replications", "gap", "seed"}


def instances_output(site: Site, settings: Settings, root: Path) -> Output:
    """The last design serves until the assortment has changed past the thresholds, so most days solve nothing."""
    assortment = Problem.of(site, settings.assign).assortment
    if not len(assortment.demand):
        return skipped("no article has demand")
    history, snapshot = History.of(root, site, assortment), Snapshot.load(root)
    design = digest(settings.metamodel.model_dump_json(include=DESIGN_SETTINGS))
    lost = set(snapshot.solves) - history.names()
    if lost or design != snapshot.design or snapshot.changes(history, assortment, settings.retrain):
        headline = _solve_design(assortment, history, settings)
        snapshot = Snapshot(
            history=history.folder.name,
            design=design,
            basis=Basis.of(assortment),
            demand=assortment.articles["demand"].to_dict(),
            solves=tuple(sorted(history.names())),
        )
        snapshot.save(root)
    else:
        headline = "The assortment is near the one that the last design was drawn around, so nothing was solved."
    solves = history.table(snapshot.solves)
    if len(solves) < FEWEST_SOLVES:
        return skipped(
            f"only {len(solves)} training instances have a solution; `pickwise assign` may say why"
        )
    assert snapshot.basis
    figures = {
        "solves": len(solves),
        "without_solution": len(snapshot.solves) - len(solves),
        "largest_gap": solves["gap"].max(),
        "history": snapshot.history,
        "basis": plain(snapshot.basis.model_dump()),
    }
    return Output(
        {SOLVES: solves}, figures, [headline, f"The training history has {len(solves):,} solves."]
    )


def _solve_design(site: Assortment, history: History, settings: Settings) -> str:
    """Each solve is stored as it comes in, under a name that its instance gives, so an interrupted run resumes."""
    from pickwise.optimize.assignment.training import design, solve_point  # brings numba
    from pickwise.pipelines.jobs.parallel import each_done

    rules, known, site_name, begun_ns = (
        settings.metamodel,
        history.names(),
        assortment_digest(site),
        time.time_ns(),
    )
    points = {
        f"{site_name}-{digest(repr((point, rules.gap)))}": point for point in design(site, rules)
    }
    begun_ns = min(
        [
            begun_ns,
            *(history.solve(name).added_ns - points[name].seed[1] for name in known & set(points)),
        ]
    )
    missing = {
        name: (site, point, rules.gap) for name, point in points.items() if name not in known
    }
    with progress("Solving") as watch:
        for count, (name, record) in enumerate(
            each_done(solve_point, missing, rules.workers, rules.scheduler), 1
        ):
            # in the design's order, whoever was first
            history.add(name, record, begun_ns + points[name].seed[1])
            watch(count / len(missing))
    return f"Solved {len(missing)} of the design's {len(points)} instances" + (
        "; the others were in the history." if len(missing) < len(points) else "."
    )


def metamodel_output(
    solves: pd.DataFrame, about: Mapping[str, Any], settings: Settings, simulated: bool
) -> Output:
    """`about` is the summary of `solve_instances`."""
    from pickwise.models.metamodel_fit import fit_metamodel  # brings statsmodels and scikit-learn

    with progress("Fitting"):
        fitted = fit_metamodel(solves, Basis.model_validate(about["basis"]), settings.metamodel)
    figures = fitted.figures
    headlines = [
        f"On held-out solves of {len(solves):,}, the makespan is predicted within {figures['makespan_rmae']:.1%}, "
        f"and {figures['coverage']:.1%} of the optima lie in their {settings.metamodel.coverage:.0%} intervals."
    ]
    model = fitted.model.model_copy(update={"simulated": simulated})
    return Output(
        dict(zip(LEARNED, (model.to_json(), fitted.accuracy), strict=False)), figures, headlines
    )
