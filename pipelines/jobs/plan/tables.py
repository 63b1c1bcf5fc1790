"""A plan as the tables and figures that people read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pickwise.features.terms import FEATURES
from pickwise.optimize.batching.exact.floor_bound import least_work_s
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.score import Score
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.timing.clock import Clock
from pickwise.warehouse.units import HOUR_S

# Those that `batches.csv` has at any site.
BATCH_COLUMNS = [
    *("batch_id", "picker_id", "start_s", "time_s", "lines", "travel_m", "level"),
    *("orders", "units", "tour_m", "drop_offs", "outside_training"),
]


def batch_table(problem: Problem, result: Result, numbered: int = 0) -> pd.DataFrame:
    """Ids go on from the `numbered` batches of an earlier plan."""
    scored = result.score.batches
    table = scored[
        [
            "picker_id",
            "start_s",
            "time_s",
            *(name for name in FEATURES if name in scored),
            "orders",
            "units",
            "tour_m",
        ]
    ]
    table.insert(
        0,
        "batch_id",
        [f"B{numbered + n + 1:0{max(len(str(len(table))), 4)}}" for n in range(len(table))],
    )
    names = dict(zip(problem.orders["door"], problem.orders["drop_off"], strict=True))
    table["drop_offs"] = [
        " > ".join(names[door] for door in batch.route.doors) for batch in result.plan
    ]
    table["outside_training"] = problem.model.outside_training(scored) if problem.model else ""
    return table


def with_clock_times(batches: pd.DataFrame, clock: Clock | None) -> pd.DataFrame:
    if not clock or clock.start is None:
        return batches
    edges_s = {"start": batches["start_s"], "end": batches["start_s"] + batches["time_s"]}
    return batches.assign(
        **{
            name: clock.start + pd.to_timedelta(each.round(), unit="s")
            for name, each in edges_s.items()
        }
    )


def picker_hours(problem: Problem, result: Result) -> pd.DataFrame:
    """Each picker's day under the plan and under the baseline."""

    def day(score: Score) -> pd.DataFrame:
        by_picker = score.batches.groupby("picker")
        table = pd.DataFrame({"batches": by_picker.size(), "lines": by_picker["lines"].sum()})
        table["hours"] = by_picker["time_s"].sum() / HOUR_S
        return table.assign(
            lines_per_hour=table["lines"] / table["hours"].where(table["hours"] > 0)
        )

    planned, usual = day(result.score), day(result.baseline).add_prefix("baseline_")
    crew = problem.roster.calling_in(max(planned.index.max(), usual.index.max()) + 1)
    shifts_s = np.array([picker.available_s for picker in crew])
    if crew.is_open:
        shifts_s[:] = problem.rules.shift_s
    hours = np.where(shifts_s < np.inf, shifts_s / HOUR_S, np.nan)
    roster = pd.DataFrame({"picker_id": crew.ids, "shift_hours": hours})
    table = roster.join(planned).join(usual)
    table = table.fillna(
        {
            column: 0
            for column in table
            if column.endswith(("batches", "lines")) or column in ("hours", "baseline_hours")
        }
    )
    return table.assign(needed=np.where(table["batches"] > 0, "yes", "no")).round(3)


def totals(batches: pd.DataFrame) -> dict[str, float]:
    return {
        "total_time_s": batches["time_s"].sum(),
        "makespan_s": (batches["start_s"] + batches["time_s"]).max() if len(batches) else 0.0,
        "travel_m": batches["tour_m"].sum(),
        "batches": len(batches),
        "pickers": batches["picker_id"].nunique(),
    }


def summary(
    problem: Problem, result: Result, files: Mapping[str, pd.DataFrame], usual: dict[str, float]
) -> dict[str, Any]:
    """`usual` holds the totals of the baseline."""
    lists, batches, hours = (
        files[f"{name}.csv"] for name in ("pick_lists", "batches", "picker_hours")
    )
    rules, planned = problem.rules, totals(batches)
    figures: dict[str, Any] = {
        "status": result.status,
        "method": rules.method,
        "objective": rules.objective,
        **planned,
    }
    if result.lower_bound is not None:
        value = result.score.value(rules.objective)
        figures |= {
            "lower_bound": min(result.lower_bound, value),
            "gap": max(1 - result.lower_bound / value, 0.0) if value else 0.0,
        }
    figures |= {
        "orders": lists["order_id"].nunique(),
        "lines": len(lists),
        "split_orders": int((lists.groupby("order_id")["batch_id"].nunique() > 1).sum()),
        "routing": rules.routing,
        "seed": rules.seed,
    }
    if rules.relaxation:
        figures["relaxation"] = result.relaxation
    figures["baseline"] = usual | {"overtime_s": result.baseline.overtime_s}
    scores = ("total_time_s", "makespan_s", "travel_m")
    figures["saving"] = {
        name.rsplit("_", 1)[0]: 1 - planned[name] / usual[name] if usual[name] else 0.0
        for name in scores
    }
    figures["not_needed"] = (
        list(hours["picker_id"][hours["needed"] == "no"]) if not problem.roster.is_open else []
    )
    figures["batches_outside_training"] = int((batches["outside_training"].fillna("") != "").sum())
    figures["walking_only"] = problem.model is None and rules.pick_s_per_line == 0
    figures["forecast_by_model"] = problem.model is not None
    return figures | ({"solve_s": round(result.seconds, 2)} if rules.time_limit else {})


def headlines(figures: dict[str, Any]) -> list[str]:
    usual, saving = figures["baseline"], figures["saving"]
    counts = {
        name: f"{figures[name]:,} {name if figures[name] != 1 else one}"
        for name, one in _SINGULAR.items()
    }
    lines = [
        f"Planned {counts['orders']} ({counts['lines']}) in {counts['batches']} for {counts['pickers']}"
        + (", proved optimal." if figures["status"] == "optimal" else "."),
        f"Work {duration(figures['total_time_s'])}, done after {duration(figures['makespan_s'])}, "
        f"travel {length(figures['travel_m'] / 1000)}.",
        f"First-fit batches for the first free picker take {duration(usual['total_time_s'])}: the plan saves "
        f"{saving['total_time']:.1%} of the time and {saving['travel']:.1%} of the travel"
        + (
            f", and ends {saving['makespan']:.1%} sooner"
            if figures["objective"] == "makespan"
            else ""
        )
        + (", by the model's own forecasts." if figures["forecast_by_model"] else "."),
    ]
    if split := figures["split_orders"]:
        lines.append(
            f"Orders that are on more than one list: {split:,} (see part in pick_lists.csv)."
        )
    if "gap" in figures and figures["status"] != "optimal":
        lines.append(
            f"The lower bound is {figures['lower_bound']:,.0f} s, a gap of {figures['gap']:.2%}."
        )
    if figures.get("relaxation") is not None:
        lines.append(f"The model's linear relaxation is {figures['relaxation']:,.1f} s.")
    if idle := figures["not_needed"]:
        lines.append(f"Not needed today: {some_of(idle, 8)}.")
    if outside := figures["batches_outside_training"]:
        lines.append(
            f"Batches outside what the model was trained on: {outside:,} (see outside_training in batches.csv)."
        )
    return lines


def failure(problem: Problem, result: Result) -> str:
    if extra := result.score.extra_batches:
        opening = (
            "No plan keeps" if result.status == "infeasible" else "No plan was found that keeps"
        )
        return (
            f"{opening} each picker to {problem.most_batches} batches within their shift: the closest has {extra} too "
            f"many, and the orders fill at least {problem.fewest_batches}. Add pickers, or raise max_batches."
        )
    if (over_kg := result.score.overweight_kg) and not result.score.overtime_s:
        said = f"No plan was found that keeps the limits on lifting: the closest has {over_kg:,.1f} kg too much."
        return f"{said} Add pickers, raise max_lifted_kg or plan fewer orders."
    if problem.clock:
        said = f"No plan was found that fits the shifts: the closest has {duration(result.score.overtime_s)} of overtime."
        return f"{said} Add pickers or lengthen their shifts, and check that someone is there after the last release."
    shifts_s, missing_s = problem.roster.end_s.sum(), result.score.overtime_s
    opening = (
        "No plan fits the shifts"
        if result.status == "infeasible"
        else "No plan was found that fits the shifts"
    )
    least_s = 0.0 if problem.presets else least_work_s(problem) - shifts_s
    return (
        f"{opening}: {missing_s / HOUR_S:.{2 if missing_s >= 36 else 5}f} hours are missing. The closest plan has "
        f"{result.score.total_time_s / HOUR_S:,.2f} hours of work, and the shifts add up to {shifts_s / HOUR_S:,.2f}"
        + (f"; no plan misses less than {least_s / HOUR_S:.2f}. " if least_s >= 36 else ". ")
        + "Add pickers, lengthen shift_s or plan fewer orders"
        + (
            "."
            if result.status == "infeasible"
            else "; if little is missing, a longer --method search may be enough."
        )
    )


def crew_headlines(crews: pd.DataFrame, finish_s: float | None) -> tuple[dict[str, Any], list[str]]:
    """The figures and the lines that go with a table of crew sizes."""
    shown = crews[["pickers", "makespan_s", "total_hours", "status"]]
    lines = [shown.to_string(index=False, float_format="{:,.2f}".format, na_rep="")]
    if finish_s is None:
        return {}, lines
    if not len(enough := crews["pickers"][crews["makespan_s"] <= finish_s + 1e-6]):
        return {"smallest_crew": None}, [
            *lines,
            f"No plan was found in which any of these crews ends by {finish_s:,g} s.",
        ]
    size = int(enough.min())
    fewer = crews[crews["pickers"] == size - 1]
    proved = size == 1 or bool(
        ((fewer["lower_bound"] > finish_s) | (fewer["status"] == "infeasible")).any()
    )
    said = f"The smallest crew {'that ends' if proved else 'found to end'} by {finish_s:,g} s is {size}."
    return {"smallest_crew": size, "smallest_crew_proved": proved}, [*lines, said]


_SINGULAR = {"orders": "order", "lines": "line", "batches": "batch", "pickers": "picker"}


def duration(seconds: float) -> str:
    return f"{seconds / HOUR_S:,.1f} h" if seconds >= HOUR_S else f"{seconds / 60:.1f} min"


def length(km: float) -> str:
    return f"{km:,.1f} km" if km >= 1 else f"{1000 * km:,.0f} m"
