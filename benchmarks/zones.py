"""Benchmark balancing, on given cases or on a sample of the design of Vanheusden et al.

Methods are compared only on the objective that both minimise: `search` with the paper's iterated
local search on the variance, and with the paper's mixed-integer model on the range.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np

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
from pickwise.warehouse.sample.trucks import LEVELS, SLOTS, Factors, draw_zones

SAMPLE_SIZE = 30
SEED = 1
MIP_S = 60
RANGE_SEARCH_S = 1
TIE = 1e-9  # relative difference under which two variances count as equal
FACTOR_NAMES = "L, K, Δt, σ, μ"

Summary = dict[str, Any]


def balance(case: Path, checker: Path | None, *flags: object) -> Summary:
    """Run `pickwise balance` on the case, and return its summary."""
    return pickwise("balance", case, *flags, checker=checker).summary


def compare_on_cases(cases: list[Path], seconds: float, checker: Path | None) -> None:
    """Print the variances that `search` and `ils` reach in equal time, beside the best known."""
    header("Case", "Best known", "search", "Above, %", "Bound", "ils, same time", "Above, %")
    for case in cases:
        best_known = reference_of(case).get("best_known")
        search = balance(case, checker, "--method", "search", "--time-limit", seconds)
        ils = balance(case, checker, "--method", "ils", "--time-limit", seconds)
        cells = [
            case.name,
            f"{best_known or 0:,.1f}",
            f"{search['variance']:,.1f}",
            above(search["variance"], best_known),
            f"{search['lower_bound']:,.1f}",
            f"{ils['variance']:,.1f}",
            above(ils["variance"], best_known),
        ]
        row(cells)


def write_design_sample(folder: Path) -> dict[str, Path]:
    """Write a seeded sample of the paper's factor combinations. The keys list the levels."""
    random = np.random.default_rng(SEED)
    combinations = [Factors(*levels) for levels in product(*LEVELS)]
    sampled = sorted(random.choice(len(combinations), SAMPLE_SIZE, replace=False))
    cases = {}
    for number in sampled:
        factors = combinations[number]
        rules = {
            "slots": SLOTS,
            "max_spread": factors.max_spread,
            "split_factor": 0.25,
            "advice": 0,
        }
        case = write_case(folder / str(number), draw_zones(random, factors), balance=rules)
        cases[", ".join(map(str, factors))] = case
    return cases


def compare_variance(cases: dict[str, Path], seconds: float, checker: Path | None) -> None:
    """Print `search` against `ils`. Both minimise the variance, on one core, in equal time.

    `ils` ends sooner if it meets the paper's stopping rule. The two run side by side.
    """
    header(FACTOR_NAMES, "Bound", "search", "ils", "ils above search, %", "ils, s")
    limits = ("--objective", "variance", "--time-limit", seconds, "--set", "balance.workers=1")
    ratios = []
    with ThreadPoolExecutor(2) as threads:
        for name, case in cases.items():
            search_run = threads.submit(balance, case, checker, "--method", "search", *limits)
            ils_run = threads.submit(balance, case, checker, "--method", "ils", *limits)
            search = search_run.result()
            ils = ils_run.result()
            ratios.append(ils["variance"] / search["variance"])
            cells = [
                name,
                f"{search['lower_bound']:,.1f}",
                f"{search['variance']:,.1f}",
                f"{ils['variance']:,.1f}",
                above(ils["variance"], search["variance"]),
                ils["solve_s"],
            ]
            row(cells)

    search_wins = sum(ratio > 1 + TIE for ratio in ratios)
    ils_wins = sum(ratio < 1 - TIE for ratio in ratios)
    print(
        f"\nils is {above(mean(ratios), 1.0)} % above search on average "
        f"(median {above(median(ratios), 1.0)} %). "
        f"Of {len(ratios)} cases, search is better on {search_wins} and ils on {ils_wins}."
    )


def compare_range(cases: dict[str, Path], checker: Path | None) -> None:
    """Print `search` against `mip`. Both minimise the range.

    `mip` uses one core, so two of its runs go at a time. `search` runs alone.
    """

    def minimise_range(case: Path, method: str, seconds: float) -> Summary:
        flags = ("--method", method, "--objective", "range", "--time-limit", seconds)
        return balance(case, checker, *flags)

    with ThreadPoolExecutor(2) as threads:
        mip_runs = [threads.submit(minimise_range, case, "mip", MIP_S) for case in cases.values()]

    header(FACTOR_NAMES, "mip", "Proved", "mip, s", "search")
    ratios: dict[str, list[float]] = {"proved": [], "others": []}
    for (name, case), mip_run in zip(cases.items(), mip_runs, strict=True):
        mip = mip_run.result()
        search = minimise_range(case, "search", RANGE_SEARCH_S)
        proved = mip["status"] == "optimal"
        ratios["proved" if proved else "others"].append(search["range"] / mip["range"])
        verdict = "yes" if proved else "no"
        row([name, round(mip["range"]), verdict, mip["solve_s"], round(search["range"])])

    print()
    for group, group_ratios in ratios.items():
        if group_ratios:
            excess = above(mean(group_ratios), 1.0)
            print(f"{len(group_ratios)} {group}: search is {excess} % above mip.")


def main() -> None:
    """Run the comparison that the command line asks for."""
    parser = parser_for(__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="a folder of cases; without it, the paper's design"
    )
    parser.add_argument("patterns", nargs="*", default=["zones-*"])
    parser.add_argument("--seconds", type=float, default=3, help="for each method, on variance")
    parser.add_argument(
        "--objective", choices=["variance", "range"], default="variance", help="on the design"
    )
    arguments = parser.parse_args()
    if arguments.folder:
        cases = cases_in([arguments.folder], arguments.patterns)
        compare_on_cases(cases, arguments.seconds, arguments.check)
        return
    with tempfile.TemporaryDirectory() as folder:
        sample = write_design_sample(Path(folder))
        if arguments.objective == "variance":
            compare_variance(sample, arguments.seconds, arguments.check)
        else:
            compare_range(sample, arguments.check)


if __name__ == "__main__":
    main()
