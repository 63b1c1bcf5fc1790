"""Makespan: our methods beside models M, M1 and M2, on given cases or on the paper's Large II."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.frozen_food import LAYOUT, SCENARIOS, draw_wave
from benchmarks.runs import (
    Run,
    cases_in,
    header,
    parser_for,
    pickwise,
    reference_of,
    row,
    write_case,
)

LARGE_TWO_ORDERS = 120
LARGE_TWO_BATCHES = 3  # for each picker, by the paper's Table 5
ON_TWO_CORES = {"search", "exact"}  # the models use one, so two of them run at a time


def makespan_cell(run: Run) -> str:
    """The makespan, with the time of its proof or with its gap."""
    summary = run.summary
    if any("first-fit" in notice for notice in summary["notices"]):
        return "none found"
    makespan = f"{summary['makespan_s']:,.0f}"
    if summary["status"] == "optimal":
        return f"{makespan}, proved in {summary['solve_s']:.1f} s"
    if "gap" in summary:
        return f"{makespan}, gap {summary['gap']:.1%}"
    return makespan


def plan(case: Path, method: str, seconds: float, checker: Path | None) -> Run:
    """Plan the case by one method."""
    return pickwise("plan", case, f"--method={method}", f"--time-limit={seconds}", checker=checker)


def compare_on_cases(
    cases: list[Path], methods: list[str], seconds: float, checker: Path | None
) -> None:
    """Print a row for each case, with a column for each method."""
    header("Case", "Best known", *(f"{method}, {seconds:g} s" for method in methods))
    with ThreadPoolExecutor(1 if ON_TWO_CORES & set(methods) else 2) as threads:
        runs = {
            case: [threads.submit(plan, case, method, seconds, checker) for method in methods]
            for case in cases
        }
        for case, own_runs in runs.items():
            best_known = f"{reference_of(case).get('best_known', 0):,.0f}"
            row([case.name, best_known, *(makespan_cell(run.result()) for run in own_runs)])


def compare_on_large_two(seconds: float, checker: Path | None) -> None:
    """Print a row for each of three simulated waves: the search against M2."""
    header("Seed", "search", "m2", "Shorter than m2, %", "first-fit")
    scenario = SCENARIOS["large_2"]
    settings = scenario.settings | {"max_batches": LARGE_TWO_BATCHES}
    for seed in (1, 2, 3):
        with tempfile.TemporaryDirectory() as folder:
            tables = draw_wave(np.random.default_rng(seed), scenario, LARGE_TWO_ORDERS)
            case = write_case(Path(folder), tables, plan=settings)
            (case / "layout.yaml").write_text(LAYOUT.model_dump_json())
            search = plan(case, "search", seconds, checker)
            m2 = plan(case, "m2", seconds, checker)
        shorter = 1 - search.summary["makespan_s"] / m2.summary["makespan_s"]
        cells = [
            seed,
            makespan_cell(search),
            makespan_cell(m2),
            f"{100 * shorter:.1f}",
            f"{search.summary['baseline']['makespan_s']:,.0f}",
        ]
        row(cells)


def main() -> None:
    """Compare on a folder's cases if one is given, and otherwise on Large II."""
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="a folder of cases")
    parser.add_argument("patterns", nargs="*", default=["frozen-*"])
    parser.add_argument("--methods", nargs="+", default=["search"])
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    if arguments.folder:
        cases = cases_in([arguments.folder], arguments.patterns)
        compare_on_cases(cases, arguments.methods, arguments.seconds, arguments.check)
    else:
        compare_on_large_two(arguments.seconds, arguments.check)


if __name__ == "__main__":
    main()
