"""Assignment: on given cases, and on the 81 instances of the design of Gössinger, Pishchulov and Dobos."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm

from benchmarks.runs import (
    above,
    cases_in,
    header,
    parser_for,
    pickwise,
    reference_of,
    row,
    write_case,
)
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.demand import Peak
from pickwise.warehouse.sample.assortment import assortment_tables, design

METHODS = ("exact", "sequential", "miqcp")
FACTORS = ["articles", "slot_capacity", "generalist_share"]


def cases(folder: Path, patterns: list[str], gap: float, checker: Path | None) -> None:
    header(
        "Case",
        "Makespan, s",
        "Above the bound, %",
        "Above best known, %",
        "Status",
        "Solve, s",
        "Command, s",
        "GB",
    )
    for case in cases_in([folder], patterns):
        run, known = (
            pickwise("assign", case, "--gap", gap, "--time-limit", 59, checker=checker),
            reference_of(case),
        )
        found = run.summary["makespan_s"]
        ratios = (
            above(found, known.get("lower_bound", run.summary["lower_bound"]), 3),
            above(found, known.get("best_known"), 3),
        )
        times = f"{run.summary['solve_s']:.1f}", f"{run.wall_s:.1f}", f"{run.peak_gb:.2f}"
        row([case.name, f"{found:,.2f}", *ratios, run.summary["status"], *times])


def _written(folder: Path, assortment: Assortment) -> Path:
    people = {"generalists": assortment.generalists, "generalist_efficiency": assortment.efficiency}
    return write_case(
        folder, assortment_tables(assortment), assign=people | {"peak_s": Peak().peak_s}
    )


def whole_design(seconds: float, checker: Path | None) -> None:
    """Every method uses one core, so two instances run at a time."""

    def solved(case: Path) -> list[dict[str, Any]]:
        limits = [seconds if method == "miqcp" else 59 for method in METHODS]
        return [
            pickwise(
                "assign", case, "--method", method, "--time-limit", limit, checker=checker
            ).summary
            for method, limit in zip(METHODS, limits, strict=True)
        ]

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as threads:
        levels, assortments = zip(*design(), strict=True)
        drawn = [_written(Path(folder, str(n)), each) for n, each in enumerate(assortments)]
        results = dict(
            zip(
                METHODS,
                map(pd.DataFrame, zip(*threads.map(solved, drawn), strict=True)),
                strict=True,
            )
        )
    results = {
        name: table.reindex(columns=["status", "makespan_s", "solve_s"])
        for name, table in results.items()
    }
    header(
        "Method",
        "With a solution",
        "Optimal",
        "Mean above exact, %",
        "Worst, %",
        "Mean solve, s",
        "Longest, s",
    )
    for method, table in results.items():
        excess = 100 * (table["makespan_s"] / results["exact"]["makespan_s"] - 1)
        counts = table["makespan_s"].count(), (table["status"] == "optimal").sum()
        figures = excess.mean(), excess.max(), table["solve_s"].mean(), table["solve_s"].max()
        row([method, *counts, *(f"{each:.2f}" for each in figures)])

    print(
        "\nTimes are regressed in logarithms, and their coefficients are factors; articles count in thousands.\n"
    )
    header("Regressand", "Constant", *FACTORS, "R²")
    factors = sm.add_constant(np.array(levels) / [1000, 1, 1])
    for column in ("makespan_s", "solve_s"):
        ours, theirs = results["exact"][column], results["sequential"][column]
        for name, values in (
            ("exact", ours),
            ("sequential", theirs),
            ("sequential / exact", theirs / ours),
        ):
            fitted = sm.OLS(
                np.log(values) if column == "solve_s" else values, factors, missing="drop"
            ).fit()
            coefficients = np.exp(fitted.params) if column == "solve_s" else fitted.params
            row(
                [
                    f"{column}, {name}",
                    *(f"{each:.4g}" for each in coefficients),
                    f"{fitted.rsquared:.3f}",
                ]
            )


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="a folder of cases; without it, the papers' design"
    )
    parser.add_argument("patterns", nargs="*", default=["pharma-*"])
    parser.add_argument("--gap", type=float, default=0.001)
    parser.add_argument("--seconds", type=float, default=10, help="for miqcp")
    given = parser.parse_args()
    if given.folder:
        cases(given.folder, given.patterns, given.gap, given.check)
    else:
        whole_design(given.seconds, given.check)
