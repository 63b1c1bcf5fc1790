"""Assignment, on given cases or on the 81 instances of Gössinger, Pishchulov and Dobos's design."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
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
from pickwise.features.state import FACTORS
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.devices.demand import Peak
from pickwise.warehouse.sample.assortment import assortment_tables, design

TIME_LIMIT_S = 59
FACTOR_UNITS = (1000, 1, 1)  # articles count in thousands

Results = dict[str, pd.DataFrame]  # by method, with a row for each instance


def cases(folder: Path, patterns: list[str], gap: float, checker: Path | None) -> None:
    """The default method on each case, against its bound and its best known value."""
    quality = ["Makespan, s", "Above the bound, %", "Above best known, %", "Status"]
    header("Case", *quality, "Solve, s", "Command, s", "GB")
    for case in cases_in([folder], patterns):
        run = pickwise("assign", case, "--gap", gap, "--time-limit", TIME_LIMIT_S, checker=checker)
        known = reference_of(case)
        makespan_s = run.summary["makespan_s"]
        bound_s = known.get("lower_bound", run.summary["lower_bound"])
        excess = [above(makespan_s, bound_s, 3), above(makespan_s, known.get("best_known"), 3)]
        effort = [f"{run.summary['solve_s']:.1f}", f"{run.wall_s:.1f}", f"{run.peak_gb:.2f}"]
        row([case.name, f"{makespan_s:,.2f}", *excess, run.summary["status"], *effort])


def whole_design(miqcp_s: float, checker: Path | None) -> None:
    """Three methods on every instance. Each uses one core, so two instances run at a time."""
    levels, assortments = zip(*design(), strict=True)
    limits_s = {"exact": TIME_LIMIT_S, "sequential": TIME_LIMIT_S, "miqcp": miqcp_s}
    results = {}
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as threads:
        folders = [
            _written(Path(scratch, str(number)), assortment)
            for number, assortment in enumerate(assortments)
        ]
        for method, limit_s in limits_s.items():
            solve = partial(_summary, method=method, limit_s=limit_s, checker=checker)
            summaries = pd.DataFrame(threads.map(solve, folders))
            results[method] = summaries.reindex(columns=["status", "makespan_s", "solve_s"])
    _print_methods(results)
    _print_regressions(results, np.array(levels))


def _written(folder: Path, assortment: Assortment) -> Path:
    settings = {
        "generalists": assortment.generalists,
        "generalist_efficiency": assortment.efficiency,
        "peak_s": Peak().peak_s,
    }
    return write_case(folder, assortment_tables(assortment), assign=settings)


def _summary(case: Path, method: str, limit_s: float, checker: Path | None) -> dict[str, Any]:
    flags = ("--method", method, "--time-limit", limit_s)
    return pickwise("assign", case, *flags, checker=checker).summary


def _print_methods(results: Results) -> None:
    quality = ["With a solution", "Optimal", "Mean above exact, %", "Worst, %"]
    header("Method", *quality, "Mean solve, s", "Longest, s")
    for method, table in results.items():
        solved = table["makespan_s"].count()
        optimal = (table["status"] == "optimal").sum()
        excess = 100 * (table["makespan_s"] / results["exact"]["makespan_s"] - 1)
        figures = [excess.mean(), excess.max(), table["solve_s"].mean(), table["solve_s"].max()]
        row([method, solved, optimal, *(f"{figure:.2f}" for figure in figures)])


def _print_regressions(results: Results, levels: Floats) -> None:
    print(
        "\nSolve times are regressed in logarithms, and their coefficients are factors. "
        "Articles count in thousands.\n"
    )
    header("Regressand", "Constant", *FACTORS, "R²")
    factors = sm.add_constant(levels / FACTOR_UNITS)
    for column in ("makespan_s", "solve_s"):
        ours = results["exact"][column]
        theirs = results["sequential"][column]
        regressands = {"exact": ours, "sequential": theirs, "sequential / exact": theirs / ours}
        for name, values in regressands.items():
            if column == "solve_s":
                fitted = sm.OLS(np.log(values), factors, missing="drop").fit()
                coefficients = np.exp(fitted.params)
            else:
                fitted = sm.OLS(values, factors, missing="drop").fit()
                coefficients = fitted.params
            cells = [f"{coefficient:.4g}" for coefficient in coefficients]
            row([f"{column}, {name}", *cells, f"{fitted.rsquared:.3f}"])


if __name__ == "__main__":
    parser = parser_for(__doc__)
    help_text = "a folder of cases; without it, the papers' design"
    parser.add_argument("folder", type=Path, nargs="?", help=help_text)
    parser.add_argument("patterns", nargs="*", default=["pharma-*"])
    parser.add_argument("--gap", type=float, default=0.001)
    parser.add_argument("--seconds", type=float, default=10, help="for miqcp")
    given = parser.parse_args()
    if given.folder:
        cases(given.folder, given.patterns, given.gap, given.check)
    else:
        whole_design(given.seconds, given.check)
