"""The metamodel's accuracy, and what its intervals are worth.

These are Tables 2 and 3 of Gössinger, Pishchulov and Dobos. Two solves run at a time.
"""

import argparse
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.runs import header, pickwise, row, write_case
from pickwise.models.metamodel.accuracy import cross_validate
from pickwise.models.metamodel.fit import fit_metamodel
from pickwise.models.metamodel.model import Basis, Metamodel
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.validation import random_splits
from pickwise.optimize.assignment import AssignRules, Problem, solve
from pickwise.optimize.assignment.training import design, instance, solve_point
from pickwise.pipelines.settings import read_settings
from pickwise.warehouse import read_site
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.sample.assortment import assortment_tables, draw_assortment

RULES = TrainingRules()
PROCESSES = 2
NO_ERROR = 1e-6  # per cent


class Variant(NamedTuple):
    """A way of solving."""

    has_metamodel: bool
    settings: dict[str, Any]


ONE_PASS = {"method": "mccormick", "passes": 1}
VARIANTS = {
    "exact": Variant(False, {"method": "exact"}),
    "plain envelopes, one pass": Variant(False, ONE_PASS),
    "learned intervals, one pass (the paper's)": Variant(True, ONE_PASS),
    "plain envelopes, tightened": Variant(False, {"method": "mccormick"}),
    "learned intervals, tightened (ours)": Variant(True, {"method": "mccormick"}),
}


class Case(NamedTuple):
    """A training instance, solved with the metamodel of one split."""

    split: int
    instance: int


def main(folder: Path) -> None:
    """Solve the design around this site, and print both tables."""
    print(f"`pickwise metamodel` took {pickwise('metamodel', folder).wall_s:.0f} s.")
    site = Problem.of(read_site(folder), read_settings(folder / "params.yaml").assign).assortment
    points = design(site, RULES)
    began = time.perf_counter()
    tasks = [delayed(solve_point)(site, point, RULES.gap) for point in points]
    solves = pd.DataFrame(Parallel(PROCESSES)(tasks))
    seconds = time.perf_counter() - began
    optimal = (solves["status"] == "optimal").sum()
    print(f"Its {len(solves)} solves take {seconds:.0f} s, and {optimal} are optimal.\n")

    print_accuracy(solves, Basis.of(site))
    print_variants(solves, Basis.of(site), [instance(site, point) for point in points])


def print_accuracy(solves: pd.DataFrame, basis: Basis) -> None:
    """The paper's Table 2."""
    accuracy = cross_validate(fit_metamodel(solves, basis, RULES), solves, RULES)
    titles = ["Mean R²", "cv", "Largest p", "Mean rMAE", "cv", "Coverage"]
    columns = ["mean_r2", "cv_r2", "max_p", "mean_rmae", "cv_rmae", "coverage"]
    header("Target", *titles, "Added regressors")
    for target in accuracy.table.to_dict("records"):
        if not target["target"].startswith("specialist"):
            figures = [f"{target[column]:.3f}" for column in columns]
            row([target["target"], *figures, target["added"].replace("*", "·")])
    print(f"\nCoverage of all targets that vary: {accuracy.figures['coverage']:.3f}\n")


def print_variants(solves: pd.DataFrame, basis: Basis, instances: list[Assortment]) -> None:
    """The paper's Table 3. Each split tries as many training instances as it holds out."""
    models = []
    samples: dict[str, list[Case]] = {"in": [], "out": []}
    for split, (training, held_out) in enumerate(random_splits(len(solves), RULES)):
        models.append(fit_metamodel(solves.iloc[training], basis, RULES))
        samples["in"] += [Case(split, number) for number in training[: len(held_out)]]
        samples["out"] += [Case(split, number) for number in held_out]

    errors = ["rMAD, %", "CVAD", "Worst, %", "Failures"]
    header("Variant", "Sample", *errors, "Mean, s", "Longest at most articles, s")
    for name, variant in VARIANTS.items():
        for sample, cases in samples.items():
            tasks = [
                delayed(_solve)(instances[case.instance], models[case.split], variant)
                for case in cases
            ]
            results = pd.DataFrame(Parallel(PROCESSES)(tasks))
            optima = solves.iloc[[case.instance for case in cases]].reset_index(drop=True)
            row([name, sample, *_cells(results, optima, most_articles=solves["articles"].max())])


def _solve(assortment: Assortment, model: Metamodel, variant: Variant) -> dict[str, float]:
    import_module("pickwise.optimize.mip")  # or a process's first solve pays for loading Pyomo
    problem = Problem(assortment, AssignRules(fallback_gap=None, **variant.settings))
    result = solve(problem, None, model if variant.has_metamodel else None)
    makespan_s = result.score.makespan_s if result.score else np.nan
    return {"makespan_s": makespan_s, "seconds": result.seconds}


def _cells(results: pd.DataFrame, optima: pd.DataFrame, most_articles: float) -> list[object]:
    error = 100 * (results["makespan_s"] / optima["makespan_s"] - 1).abs()
    longest_s = results["seconds"][optima["articles"] == most_articles].max()
    return [
        f"{error.mean():.3f}",
        f"{error.std() / error.mean():.2f}" if error.mean() > NO_ERROR else "",
        f"{error.max():.2f}",
        error.isna().sum(),
        f"{results['seconds'].mean():.2f}",
        f"{longest_s:.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    help_text = "a data folder; without it, a simulated site of 1,000 articles"
    parser.add_argument("case", type=Path, nargs="?", help=help_text)
    with tempfile.TemporaryDirectory() as scratch:
        simulated = assortment_tables(draw_assortment(np.random.default_rng(1), 1000))
        main(parser.parse_args().case or write_case(Path(scratch), simulated))
