"""The search against the best values known, or against today's practice for a case with no `reference.json`."""

import csv
from pathlib import Path
from statistics import mean

from benchmarks.runs import cases_in, header, parser_for, pickwise, reference_of, row


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="a folder of cases")
    parser.add_argument(
        "patterns", nargs="*", default=["*"], help="names of cases, such as 'henn-*'"
    )
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--routing", default="best")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    peers = given.folder / "peer.csv"
    peer_m = (
        {
            line["case"]: float(line["travel_m"])
            for line in csv.DictReader(peers.read_text().splitlines())
        }
        if peers.exists()
        else {}
    )

    header("Case", "Reference", "Found", "Above, %", "Solve, s", "Peer above, %")
    gaps = []
    for case in cases_in([given.folder], given.patterns):
        run = pickwise(
            "plan",
            case,
            "--time-limit",
            given.seconds,
            "--routing",
            given.routing,
            "--seed",
            given.seed,
            checker=given.check,
        )
        score, best = "total_time_s", run.summary["baseline"]["total_time_s"]
        if known := reference_of(case):
            score, best = (
                known["score"],
                known["best_known"]
                if given.routing == "best"
                else known["best_known_by_routing"][given.routing],
            )
        found = (run.checked or run.summary)[score]
        gaps.append(round(100 * (found / best - 1), 6) + 0.0)
        peer = (
            f"{100 * (peer_m[case.name] / best - 1):.1f}"
            if case.name in peer_m and given.routing == "best"
            else ""
        )
        row(
            [
                case.name,
                f"{best:,.1f}",
                f"{found:,.1f}",
                f"{gaps[-1]:.2f}",
                f"{run.summary['solve_s']:.1f}",
                peer,
            ]
        )
    print(
        f"\nMean {mean(gaps):.3f} %, worst {max(gaps):.3f} %; "
        f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)} at or below the reference."
    )


if __name__ == "__main__":
    main()
