"""Tables 2 and 3 of Gössinger, Pishchulov and Dobos: the polynomials' accuracy, and what their intervals are worth."""

import argparse
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.runs import header, pickwise, row, write_case
from pickwise.models.metamodel import Basis, Metamodel, TrainingRules
from pickwise.models.metamodel_fit import fit_metamodel, metamodel_of, splits_of
from pickwise.optimize.assignment.methods import solve
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.rules import AssignRules
from pickwise.optimize.assignment.training import design, instance, solve_point
from pickwise.pipelines.settings import read_settings
from pickwise.warehouse import read_site
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.sample.assortment import assortment_tables, draw_assortment

# Whether a variant has the metamodel, and its settings.
VARIANTS: dict[str, tuple[bool, dict[str, Any]]] = {
    "exact": (False, {"method": "exact"}),
    "plain envelopes, one pass": (False, {"method": "mccormick", "passes": 1}),
    "learned intervals, one pass": (True, {"method": "mccormick", "passes": 1}),
    "plain envelopes, tightened": (False, {"method": "mccormick"}),
    "learned intervals, tightened (ours)": (True, {"method": "mccormick"}),
}


def trial(
    assortment: Assortment, model: Metamodel | None, rules: dict[str, Any]
) -> tuple[float, float]:
    # or a process's first solve is charged for loading Pyomo
    import_module("pickwise.optimize.mip")
    result = solve(Problem(assortment, AssignRules(fallback_gap=None, **rules)), None, model)
    return result.score.makespan_s if result.score else np.nan, result.seconds


def main(case: Path) -> None:
    """In each split, as many instances are tried from the training part as are held out. Two run at a time."""
    print(f"`pickwise metamodel` took {pickwise('metamodel', case).wall_s:.0f} s.")
    site, rules = (
        Problem.of(read_site(case), read_settings(case / "params.yaml").assign).assortment,
        TrainingRules(),
    )
    points, basis, began = design(site, rules), Basis.of(site), time.perf_counter()
    solves = pd.DataFrame(
        Parallel(2)(delayed(solve_point)(site, point, rules.gap) for point in points)
    )
    optimal = (solves["status"] == "optimal").sum()
    print(
        f"Its {len(solves)} solves take {time.perf_counter() - began:.0f} s, and {optimal} are optimal.\n"
    )
    fitted = fit_metamodel(solves, basis, rules)
    header(
        "Target", "Mean R²", "cv", "Largest p", "Mean rMAE", "cv", "Coverage", "Added regressors"
    )
    for each in fitted.accuracy[
        ~fitted.accuracy["target"].str.startswith("specialist")
    ].itertuples():
        figures = each.mean_r2, each.cv_r2, each.max_p, each.mean_rmae, each.cv_rmae, each.coverage
        row([each.target, *(f"{figure:.3f}" for figure in figures), each.added.replace("*", "·")])
    print(f"\nCoverage of all targets that vary: {fitted.figures['coverage']:.3f}\n")

    tried, models = [], []
    for split, (training, held_out) in enumerate(splits_of(len(solves), rules)):
        models.append(metamodel_of(solves.iloc[training], basis, rules))
        tried += [(split, "in", n) for n in training[: len(held_out)]] + [
            (split, "out", n) for n in held_out
        ]
    table = pd.DataFrame(tried, columns=["split", "sample", "instance"])
    optimum_s, large = (
        solves["makespan_s"].to_numpy()[table["instance"]],
        solves["articles"] == solves["articles"].max(),
    )
    header(
        "Variant",
        "Sample",
        "rMAD, %",
        "CVAD",
        "Worst, %",
        "Failures",
        "Mean, s",
        "Longest at most articles, s",
    )
    for name, (learned, settings) in VARIANTS.items():
        keys = [(split if learned else 0, n) for split, _, n in tried]
        jobs = {
            key: (instance(site, points[key[1]]), models[key[0]] if learned else None, settings)
            for key in keys
        }
        found = dict(
            zip(jobs, Parallel(2)(delayed(trial)(*job) for job in jobs.values()), strict=True)
        )
        table[["makespan_s", "seconds"]] = [found[key] for key in keys]
        table["error"] = 100 * (table["makespan_s"] / optimum_s - 1).abs()
        for sample, part in table.groupby("sample"):
            error, longest_s = (
                part["error"],
                part["seconds"][large.to_numpy()[part["instance"]]].max(),
            )
            spread = f"{error.std() / error.mean():.2f}" if error.mean() > 1e-6 else ""
            times = f"{part['seconds'].mean():.2f}", f"{longest_s:.1f}"
            row(
                [
                    name,
                    sample,
                    f"{error.mean():.3f}",
                    spread,
                    f"{error.max():.2f}",
                    error.isna().sum(),
                    *times,
                ]
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "case",
        type=Path,
        nargs="?",
        help="a data folder; without it, a simulated site of 1,000 articles",
    )
    with tempfile.TemporaryDirectory() as folder:
        simulated = assortment_tables(draw_assortment(np.random.default_rng(1), 1000))
        main(parser.parse_args().case or write_case(Path(folder), simulated))
