"""What the terminal says of a plan, or of why there is none."""

import pandas as pd

from pickwise.optimize.batching.exact.work_bound import least_work_s
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.pipelines.output.file_names import UNPLANNED
from pickwise.pipelines.output.result import Figures
from pickwise.pipelines.output.wording import counted, distance, duration
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.units import HOUR_S

MOST_PICKERS_NAMED = 8
MOST_LINES_NAMED = 3
WIDEST_GAP_TOLD = 0.05
HUNDREDTH_HOUR_S = 36  # less than this does not show in hours with two decimals


def plan_headlines(figures: Figures, *, keeps_work: bool) -> list[str]:
    """What was planned, what it saves, and what to look out for.

    With `keeps_work`, some batches are those of an earlier plan.
    """
    work = duration(figures["total_time_s"])
    makespan = duration(figures["makespan_s"])
    travel = distance(figures["travel_m"] / 1000)
    lines = [
        _what_is_planned(figures, keeps_work),
        f"Work {work}, done after {makespan}, travel {travel}.",
        _what_is_saved(figures),
    ]
    if "cost" in figures:
        lines.append(
            f"At {figures['cost_per_hour']:,.2f} an hour, the work costs {figures['cost']:,.2f} "
            f"and the plan saves {figures['cost_saved']:,.2f}."
        )
    if split := figures["split_orders"]:
        lines.append(
            f"Orders that are on more than one list: {split:,} (see part in pick_lists.csv)."
        )
    if _has_gap_worth_telling(figures):
        lines.append(
            f"The lower bound is {figures['lower_bound']:,.0f} s, a gap of {figures['gap']:.2%}."
        )
    if figures.get("relaxation") is not None:
        lines.append(f"The model's linear relaxation is {figures['relaxation']:,.1f} s.")
    if idle := figures["not_needed"]:
        when = "for the rest of the day" if keeps_work else "today"
        lines.append(f"Not needed {when}: {some_of(idle, MOST_PICKERS_NAMED)}.")
    if outside := figures["batches_outside_training"]:
        lines.append(
            f"Batches outside what the model was trained on: {outside:,} "
            "(see outside_training in batches.csv)."
        )
    return lines


def unplanned_headlines(unplanned: pd.DataFrame) -> list[str]:
    """How many lines are on no list, and then the first few with their reasons."""
    if unplanned.empty:
        return []
    count = counted(len(unplanned), "line")
    orders = some_of(unplanned["order_id"].dropna().unique())
    lines = [f"NOT PLANNED: {count}, in full or in part, of {orders}. See {UNPLANNED}."]
    for line in unplanned.head(MOST_LINES_NAMED).to_dict("records"):
        order = line["order_id"] if pd.notna(line["order_id"]) else "no order number"
        quantity = f"{line['quantity']:g}" if pd.notna(line["quantity"]) else None
        goods = " ".join(filter(pd.notna, [quantity, line.get("unit"), line["sku"]]))
        lines.append(f"  {order}, {goods}: {line['reason']}")
    if len(unplanned) > MOST_LINES_NAMED:
        lines.append(f"  and {len(unplanned) - MOST_LINES_NAMED:,} more")
    return lines


def why_no_plan(result: Result) -> list[str]:
    """The rules in conflict, the limit that the closest plan breaks, and what would help."""
    problem = result.problem
    lines = [_limit_broken(problem, result)]
    if len(result.conflict) > 1:
        lines.insert(
            0,
            f"No plan was found that keeps these rules together: {', '.join(result.conflict)}. "
            "That is the smallest such set: with any one of them dropped, the others can be kept.",
        )
    if result.score.lacks_crew and problem.rules.when_short == "refuse":
        lines.append(
            "To plan the most urgent orders and list the rest, set plan.when_short to leave."
        )
    return lines


def _has_gap_worth_telling(figures: Figures) -> bool:
    """A rough bound would make a good plan look poor, so only those who ask for a proof see it."""
    if "gap" not in figures or figures["status"] == "optimal":
        return False
    asks_for_proof = figures["method"] != "search" or figures["objective"] == "makespan"
    return bool(asks_for_proof or figures["gap"] <= WIDEST_GAP_TOLD)


def _limit_broken(problem: Problem, result: Result) -> str:
    closest = result.score
    if not closest.lacks_crew:
        return (
            f"No plan was found that gives everyone who works {problem.rules.min_work_s:,g} s: the "
            f"closest has {duration(closest.total_time_s)} of work in all, and is "
            f"{duration(closest.underwork_s)} short. Lower plan.min_work_s"
            + ("." if problem.rules.method == "search" else ", or try --method search.")
        )
    if closest.extra_batches:
        no_plan = "No plan" if result.status == "infeasible" else "No plan was found that"
        return (
            f"{no_plan} keeps each picker to {problem.most_batches} batches within their shift: "
            f"the closest has {closest.extra_batches} too many, and the orders fill at least "
            f"{problem.fewest_batches}. Add pickers, or raise max_batches."
        )
    if closest.overweight_kg and not closest.overtime_s:
        return (
            "No plan was found that keeps the limits on lifting: "
            f"the closest has {closest.overweight_kg:,.1f} kg too much. "
            "Add pickers, raise max_lifted_kg or plan fewer orders."
        )
    if problem.clock:
        return (
            "No plan was found that fits the shifts: "
            f"the closest has {duration(closest.overtime_s)} of overtime. Add pickers or "
            "lengthen their shifts, and check that someone is there after the last release."
        )
    return _hours_missing(problem, result)


def _what_is_planned(figures: Figures, keeps_work: bool) -> str:
    orders = counted(figures["orders"], "order")
    lines = counted(figures["lines"], "line")
    batches = counted(figures["batches"], "batch", "batches")
    pickers = counted(figures["pickers"], "picker")
    sentence = f"Planned {orders} ({lines}) in {batches} for {pickers}"
    if figures["status"] == "optimal":
        sentence += ", proved optimal"
        sentence += " for the work that is left" if keeps_work else ""
    return f"{sentence}."


def _what_is_saved(figures: Figures) -> str:
    saving = figures["saving"]
    usual_work = duration(figures["baseline"]["total_time_s"])
    sentence = (
        f"First-fit batches for the first free picker take {usual_work}: the plan saves "
        f"{saving['total_time']:.1%} of the time and {saving['travel']:.1%} of the travel"
    )
    if figures["objective"] == "makespan":
        sentence += f", and ends {saving['makespan']:.1%} sooner"
    if figures["forecast_by_model"]:
        sentence += ", by the model's own forecasts"
    return f"{sentence}."


def _allowance(problem: Problem, result: Result) -> str:
    allowance_h = (problem.stretch - 1) * result.score.total_time_s / HOUR_S
    return f"with {allowance_h:,.2f} more for pauses and waiting, " if allowance_h else ""


def _hours_missing(problem: Problem, result: Result) -> str:
    shifts_s = problem.roster.end_s.sum()
    missing_s = result.score.overtime_s
    decimals = 2 if missing_s >= HUNDREDTH_HOUR_S else 5
    missing = f"{missing_s / HOUR_S:.{decimals}f} hours are missing"

    closest = (
        f"The closest plan has {result.score.total_time_s / HOUR_S:,.2f} hours of work, "
        f"{_allowance(problem, result)}and the shifts add up to {shifts_s / HOUR_S:,.2f}"
    )
    if not problem.presets:
        least_missing_s = least_work_s(problem) - shifts_s
        if least_missing_s >= HUNDREDTH_HOUR_S:
            closest += f"; no plan misses less than {least_missing_s / HOUR_S:.2f}"

    remedy = "Add pickers, lengthen shift_s or plan fewer orders"
    if problem.idle_share:
        remedy += ", or lower plan.idle_share"
    if result.status == "infeasible":
        return f"No plan fits the shifts: {missing}. {closest}. {remedy}."
    remedy += "; if little is missing, a longer --method search may be enough"
    return f"No plan was found that fits the shifts: {missing}. {closest}. {remedy}."
