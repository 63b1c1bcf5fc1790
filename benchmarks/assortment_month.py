"""The metamodel's loop over a simulated month in which the assortment changes every day.

The stages run with their default settings. Each day's optimum is held against the interval that the
champion gave for it, and against that of the first champion, which never learns.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.runs import header, row
from pickwise.features.state import state_of
from pickwise.models import Metamodel
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.optimize.assignment import Problem, solve
from pickwise.pipelines.output.assortment_history import own_solves
from pickwise.pipelines.output.solve_history import History
from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.stage_runner import run_stage
from pickwise.warehouse import read_site
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.sample.assortment import a_day_later, assortment_tables, draw_assortment

DAYS = 30
DAYS_IN_A_ROW = 10
STAGES = tuple(Stage)[: tuple(Stage).index(Stage.ASSIGN) + 1]


def month(workspace: Workspace, articles: int) -> Iterator[dict[str, float]]:
    """The figures of each day."""
    random = np.random.default_rng(1)
    assortment = draw_assortment(random, articles)
    results = Results(workspace, read_settings(workspace.params_file))
    first = None
    for day in range(1, DAYS + 1):
        for name, table in assortment_tables(assortment).items():
            table.to_csv(workspace.raw / f"{name}.csv", index=False)
        for stage in STAGES:
            run_stage(workspace, stage)
        champion = results.metamodel()
        first = first or champion
        assert champion
        assert first
        exact = solve(Problem.of(read_site(workspace.raw))).score
        assert exact
        history = History.named(
            workspace.history, results.summary(Stage.SOLVE_INSTANCES)["history"]
        )
        yield {
            "day": day,
            "own_solves": len(own_solves(history)),
            "learned": champion.solves,
            "above_exact": results.summary(Stage.ASSIGN)[MAKESPAN] / exact.makespan_s - 1,
            **_foreseen("", champion, assortment, exact.makespan_s),
            **_foreseen("first_", first, assortment, exact.makespan_s),
        }
        assortment = a_day_later(random, assortment, day)


def _foreseen(
    prefix: str, model: Metamodel, assortment: Assortment, optimum_s: float
) -> dict[str, float]:
    [(predicted_s, low_s, high_s)] = model.predict(pd.DataFrame([state_of(assortment)]))[MAKESPAN]
    return {
        f"{prefix}error": abs(predicted_s / optimum_s - 1),
        f"{prefix}covered": low_s <= optimum_s <= high_s,
        f"{prefix}width": (high_s - low_s) / 2 / optimum_s,
    }


def main(articles: int) -> None:
    """Print a row for every ten days, and one for the month."""
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        init(workspace)
        days = pd.DataFrame(month(workspace, articles))
    solves = ("Own solves in the history", "Solves learned from")
    errors = ("Error", "In the interval", "Its half width", "The first champion's error")
    header("Days, simulated", *solves, *errors, "Handed out, most above exact")
    parts = [part for _, part in days.groupby(days.index // DAYS_IN_A_ROW)]
    for part in [*parts, days]:
        row(
            [
                f"{part['day'].min()} to {part['day'].max()}",
                part["own_solves"].iloc[-1],
                part["learned"].iloc[-1],
                f"{part['error'].mean():.2%}",
                f"{part['covered'].sum()} of {len(part)}",
                f"{part['width'].mean():.1%}",
                f"{part['first_error'].mean():.2%}",
                f"{part['above_exact'].max():.3%}",
            ]
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--articles", type=int, default=1000)
    main(parser.parse_args().articles)
