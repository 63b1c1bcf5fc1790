"""The search against the best values known, or against today's practice where none is known."""

import csv
from pathlib import Path
from statistics import mean

from benchmarks.runs import Run, above, cases_in, header, parser_for, pickwise, reference_of, row


def peer_travel_m(folder: Path) -> dict[str, float]:
    """Another planner's result for each case, from the folder's `peer.csv` if it has one."""
    path = folder / "peer.csv"
    if not path.exists():
        return {}
    lines = csv.DictReader(path.read_text().splitlines())
    return {line["case"]: float(line["travel_m"]) for line in lines}


def reference_for(case: Path, routing: str, run: Run) -> tuple[str, float]:
    """The name of the figure that the case is scored by, and the value to compare with."""
    known = reference_of(case)
    if not known:
        return "total_time_s", run.summary["baseline"]["total_time_s"]
    if routing == "best":
        return known["score"], known["best_known"]
    return known["score"], known["best_known_by_routing"][routing]


def main() -> None:
    """Print a row for each case, and the mean and the worst of them."""
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="a folder of cases")
    parser.add_argument("patterns", nargs="*", default=["*"], help="of names, such as 'henn-*'")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--routing", default="best")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    flags = [
        f"--time-limit={arguments.seconds}",
        f"--routing={arguments.routing}",
        f"--seed={arguments.seed}",
    ]
    peers_m = peer_travel_m(arguments.folder) if arguments.routing == "best" else {}

    header("Case", "Reference", "Found", "Above, %", "Solve, s", "Peer above, %")
    gaps = []
    for case in cases_in([arguments.folder], arguments.patterns):
        run = pickwise("plan", case, *flags, checker=arguments.check)
        figure, reference = reference_for(case, arguments.routing, run)
        found = (run.checked or run.summary)[figure]
        gap = round(100 * (found / reference - 1), 6) or 0.0  # never -0.0
        gaps.append(gap)
        cells = [
            case.name,
            f"{reference:,.1f}",
            f"{found:,.1f}",
            f"{gap:.2f}",
            f"{run.summary['solve_s']:.1f}",
            above(peers_m[case.name], reference, digits=1) if case.name in peers_m else "",
        ]
        row(cells)
    reached = [gap for gap in gaps if gap <= 0]
    print(
        f"\nMean {mean(gaps):.3f} %, worst {max(gaps):.3f} %; "
        f"{len(reached)} of {len(gaps)} at or below the reference."
    )


if __name__ == "__main__":
    main()
