"""The seven variants of Matusiak, de Koster and Saarinen, first fit and the search, on one day."""

from pathlib import Path

from benchmarks.runs import header, parser_for, pickwise, row
from pickwise.pipelines.replay.rules import VARIANTS
from pickwise.warehouse.units import HOUR_S

FLAGS = {"First fit": ["--method=first-fit"]} | {
    name: [f"--set=plan.{setting}={value}" for setting, value in settings.items()]
    for name, settings in VARIANTS.items()
}


def main() -> None:
    """Print a row for the search, and one for each variant."""
    parser = parser_for(__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("variants", nargs="*", default=list(FLAGS), help=", ".join(FLAGS))
    parser.add_argument(
        "--seconds", type=float, default=10, help="for the search; the others run to their end"
    )
    arguments = parser.parse_args()
    for method in ("search", "alns"):  # to compile their kernels
        flags = [f"--method={method}", "--time-limit=3", "--set=plan.alns_start=vns"]
        pickwise("plan", arguments.case, *flags)

    flags_of_run = {"Search": [f"--time-limit={arguments.seconds}"]}
    flags_of_run |= {name: FLAGS[name] for name in arguments.variants}
    header("Variant", "Hours", "Over the search's", "Travel, km", "Whole command, s")
    totals_s = {}
    for name, flags in flags_of_run.items():
        run = pickwise("plan", arguments.case, *flags, checker=arguments.check)
        totals_s[name] = run.summary["total_time_s"]
        cells = [
            name,
            f"{totals_s[name] / HOUR_S:.1f}",
            f"{totals_s[name] / totals_s['Search']:.3f}",
            f"{run.summary['travel_m'] / 1000:.0f}",
            f"{run.wall_s:.0f}",
        ]
        row(cells)


if __name__ == "__main__":
    main()
