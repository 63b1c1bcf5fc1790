"""The search under the floor's rules, on simulated days.

`small` holds it to brute force, with each rule and with all. `large` plans a day of 2,000 orders
with every rule on, under several time limits.
"""

import argparse
import math
from collections.abc import Sequence

import numpy as np

from benchmarks.enumeration import best_plan
from benchmarks.ruled_days import RULES, ruled_day
from benchmarks.runs import above, header, row
from pickwise.optimize.batching import solve
from pickwise.optimize.batching.result import Result
from pickwise.warehouse.units import HOUR_S

SMALL_DAYS = {
    "kinds of cart": ["carts"],
    "their counts": ["carts", "counts"],
    "licences": ["carts", "licences"],
    "layers": ["layers"],
    "apart": ["apart"],
    "together": ["together"],
    "least work": ["min_work"],
    "leaving out": ["leave"],
    "all but leaving out": [rule for rule in RULES if rule not in ("totes", "leave")],
    "all": [rule for rule in RULES if rule != "totes"],
}
SMALL_ORDERS = 7
SMALL_CREW = 3
LARGE_ORDERS = 2000
LARGE_CREW = 12


def planned_ids(result: Result) -> frozenset[str]:
    """The orders that a result plans."""
    return frozenset(result.problem.orders["order_id"] if result.score.feasible else ())


def small(day_count: int, names: Sequence[str]) -> None:
    """Print a row for each rule."""
    gaps = ("Mean gap, %", "Worst gap, %")
    header(
        "Rule (simulated days)", "Days with a plan", "Same orders planned", *gaps, "Rightly none"
    )
    for name in names:
        gaps_percent = []
        with_plan = rightly_none = 0
        for seed in range(day_count):
            day = ruled_day(seed, SMALL_ORDERS, SMALL_CREW, ["steps", *SMALL_DAYS[name]])
            best = best_plan(day)
            result = solve(day.problem())
            if best.total_time_s == math.inf or not best.order_ids:
                rightly_none += not result.score.feasible
                continue
            with_plan += 1
            if planned_ids(result) == best.order_ids:
                gaps_percent.append(100 * (result.score.total_time_s / best.total_time_s - 1))
        figures = [f"{np.mean(gaps_percent):.2f}", f"{np.max(gaps_percent):.2f}"]
        none = f"{rightly_none} of {day_count - with_plan}"
        row([name, with_plan, len(gaps_percent), *figures, none])


def large(limits_s: Sequence[float], has: Sequence[str]) -> None:
    """Print a row for each time limit. The last one is what the others are compared with."""
    day = ruled_day(1, LARGE_ORDERS, LARGE_CREW, has)
    results = [solve(day.problem(time_limit=limit_s)) for limit_s in limits_s]
    seconds_an_order = [each.score.total_time_s / len(each.problem.orders) for each in results]
    figures = ("Orders planned", "Late", "Hours", "Over today's", "Above the last, an order, %")
    header("Limit, s (simulated day)", "Solve, s", "Status", *figures)
    for limit_s, result, order_s in zip(limits_s, results, seconds_an_order, strict=True):
        cells = [
            f"{limit_s:g}",
            f"{result.seconds:.1f}",
            result.status,
            f"{len(planned_ids(result)):,}",
            np.count_nonzero(result.score.delays_s),
            f"{result.score.total_time_s / HOUR_S:.2f}",
            f"{result.score.total_time_s / result.baseline.total_time_s:.3f}",
            above(order_s, seconds_an_order[-1]),
        ]
        row(cells)


def main() -> None:
    """Run one of the two."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", choices=["small", "large"])
    parser.add_argument("--days", type=int, default=20, help="small ones, for each rule")
    parser.add_argument("--rules", nargs="+", choices=SMALL_DAYS, default=list(SMALL_DAYS))
    parser.add_argument("--seconds", type=float, nargs="+", default=[10, 60, 600])
    parser.add_argument("--short", action="store_true", help="too few hours for the large day")
    arguments = parser.parse_args()
    if arguments.size == "small":
        small(arguments.days, arguments.rules)
    else:
        rules = [rule for rule in RULES if arguments.short or rule != "leave"]
        large(arguments.seconds, ["steps", "due", *rules])


if __name__ == "__main__":
    main()
