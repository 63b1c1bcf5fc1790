"""The paper's seven variants, today's practice and the search on one day."""

from pathlib import Path

from benchmarks.runs import header, parser_for, pickwise, row
from pickwise.pipelines.jobs.replay import rules

VARIANTS = {"First fit": ["--method", "first-fit"]} | {
    name: [f"--set=plan.{key}={value}" for key, value in settings.items()]
    for name, settings in rules.VARIANTS.items()
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument(
        "variants", nargs="*", default=list(VARIANTS), help=f"some of {', '.join(VARIANTS)}"
    )
    parser.add_argument(
        "--seconds", type=float, default=10, help="for the search; the others run to their end"
    )
    given = parser.parse_args()
    for method in ("search", "alns"):  # compile first
        pickwise(
            "plan", given.case, "--method", method, "--time-limit", 3, "--set=plan.alns_start=vns"
        )
    runs = {"Search": ["--time-limit", str(given.seconds)]} | {
        name: VARIANTS[name] for name in given.variants
    }
    header("Variant", "Hours", "Over the search's", "Travel, km", "Whole command, s")
    least_s = 0.0
    for name, flags in runs.items():
        run = pickwise("plan", given.case, *flags, checker=given.check)
        total_s = run.summary["total_time_s"]
        least_s = least_s or total_s
        row(
            [
                name,
                f"{total_s / 3600:.1f}",
                f"{total_s / least_s:.3f}",
                f"{run.summary['travel_m'] / 1000:.0f}",
                f"{run.wall_s:.0f}",
            ]
        )


if __name__ == "__main__":
    main()
