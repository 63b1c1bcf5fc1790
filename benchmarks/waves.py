"""Makespan: our methods beside models M, M1 and M2, on given cases and on the paper's Large II."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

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
from pickwise.warehouse.sample.frozen import LAYOUT, SCENARIOS, draw_wave

PAPERS_BATCHES = 3  # for each picker in Large II, by its Table 5


def cell(run: Run) -> str:
    figures = run.summary
    if any("first-fit" in notice for notice in figures["notices"]):
        return "none found"
    gap = f", gap {figures['gap']:.1%}" if "gap" in figures else ""
    end = f", proved in {figures['solve_s']:.1f} s" if figures["status"] == "optimal" else gap
    return f"{figures['makespan_s']:,.0f}{end}"


def cases(
    folder: Path, patterns: list[str], methods: list[str], seconds: float, checker: Path | None
) -> None:
    """The models use one core, so two of them run at a time."""
    found = cases_in([folder], patterns)

    def run(case: Path, method: str) -> str:
        return cell(
            pickwise("plan", case, "--method", method, "--time-limit", seconds, checker=checker)
        )

    with ThreadPoolExecutor(1 if {"search", "exact"} & set(methods) else 2) as threads:
        cells = [[threads.submit(run, case, method) for method in methods] for case in found]
        header("Case", "Best known", *(f"{method}, {seconds:g} s" for method in methods))
        for case, results in zip(found, cells, strict=True):
            row(
                [
                    case.name,
                    f"{reference_of(case).get('best_known', 0):,.0f}",
                    *(each.result() for each in results),
                ]
            )


def large_two(seconds: float, checker: Path | None) -> None:
    header("Seed", "search", "m2", "Shorter than m2, %", "first-fit")
    scenario = SCENARIOS["large_2"]
    for seed in (1, 2, 3):
        with tempfile.TemporaryDirectory() as folder:
            tables = draw_wave(np.random.default_rng(seed), scenario, 120)
            case = write_case(
                Path(folder), tables, plan=scenario.settings | {"max_batches": PAPERS_BATCHES}
            )
            (case / "layout.yaml").write_text(LAYOUT.model_dump_json())
            ours, theirs = (
                pickwise("plan", case, "--time-limit", seconds, "--method", method, checker=checker)
                for method in ("search", "m2")
            )
        shorter = f"{100 * (1 - ours.summary['makespan_s'] / theirs.summary['makespan_s']):.1f}"
        usual = ours.summary["baseline"]["makespan_s"]
        row([seed, cell(ours), cell(theirs), shorter, f"{usual:,.0f}"])


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="a folder of cases; without it, Large II"
    )
    parser.add_argument("patterns", nargs="*", default=["frozen-*"])
    parser.add_argument("--methods", nargs="+", default=["search"])
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    if given.folder:
        cases(given.folder, given.patterns, given.methods, given.seconds, given.check)
    else:
        large_two(given.seconds, given.check)
