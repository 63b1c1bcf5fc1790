"""Balancing: on given cases, and on a sample of the design of Vanheusden, van Gils, Caris, Ramaekers and Braekers."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from statistics import mean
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

DRAWN, SEED, MIP_S = 30, 1, 60


def cases(folder: Path, patterns: list[str], seconds: float, checker: Path | None) -> None:
    header("Case", "Best known", "search", "Above, %", "Bound", "ils, same time", "Above, %")
    for case in cases_in([folder], patterns):
        best = reference_of(case).get("best_known")
        ours, theirs = (
            pickwise(
                "balance", case, "--method", method, "--time-limit", seconds, checker=checker
            ).summary
            for method in ("search", "ils")
        )
        found = [
            (f"{each['variance']:,.1f}", above(each["variance"], best)) for each in (ours, theirs)
        ]
        row([case.name, f"{best or 0:,.1f}", *found[0], f"{ours['lower_bound']:,.1f}", *found[1]])


def design_cases(folder: Path) -> dict[Factors, Path]:
    random, every = np.random.default_rng(SEED), [Factors(*levels) for levels in product(*LEVELS)]
    return {
        factors: write_case(
            folder / "-".join(map(str, factors)),
            draw_zones(random, factors),
            balance={
                "slots": SLOTS,
                "max_spread": factors.max_spread,
                "split_factor": 0.25,
                "advice": 0,
            },
        )
        for factors in [
            every[number] for number in sorted(random.choice(len(every), DRAWN, replace=False))
        ]
    }


def design(kept: Path | None, checker: Path | None) -> None:
    """`mip` and `ils` use one core, so two of them run at a time. `search` runs alone."""

    def rivals(case: Path) -> list[dict[str, Any]]:
        flags = (
            ("mip", "--objective", "range", "--time-limit", MIP_S),
            ("ils", "--time-limit", MIP_S),
        )
        return [
            pickwise("balance", case, "--method", *each, checker=checker).summary for each in flags
        ]

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as threads:
        drawn = design_cases(Path(folder))
        theirs = (
            json.loads(kept.read_text())
            if kept and kept.exists()
            else list(threads.map(rivals, drawn.values()))
        )
        if kept:
            kept.write_text(json.dumps(theirs))
        header("L, K, Δt, σ, μ", "mip", "Proved", "mip, s", "search", "ils", "ils, s")
        ratios: dict[bool, list[tuple[float, float]]] = {True: [], False: []}
        for (factors, case), (mip, ils) in zip(drawn.items(), theirs, strict=True):
            ours = pickwise(
                "balance", case, "--objective", "range", "--time-limit", 1, checker=checker
            ).summary
            proved = mip["status"] == "optimal"
            ratios[proved].append((ours["range"] / mip["range"], ils["range"] / mip["range"]))
            ranges = [round(each["range"]) for each in (mip, ours, ils)]
            name = ", ".join(map(str, factors))
            row(
                [
                    name,
                    ranges[0],
                    "yes" if proved else "no",
                    mip["solve_s"],
                    *ranges[1:],
                    ils["solve_s"],
                ]
            )
    for proved, found in ratios.items():
        if found:
            ours_above, ils_above = (above(mean(each), 1.0) for each in zip(*found, strict=True))
            print(
                f"{len(found)} {'proved' if proved else 'others'}: search {ours_above} %, ils {ils_above} % above mip."
            )


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="a folder of cases; without it, the paper's design"
    )
    parser.add_argument("patterns", nargs="*", default=["zones-*"])
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument(
        "--keep", type=Path, help="a file that keeps the results of mip and ils for the next run"
    )
    given = parser.parse_args()
    if given.folder:
        cases(given.folder, given.patterns, given.seconds, given.check)
    else:
        design(given.keep, given.check)
