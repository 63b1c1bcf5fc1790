"""The job `balance`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize import batching
from pickwise.optimize.balancing.methods import Result, solve
from pickwise.optimize.balancing.orders import order_slots
from pickwise.optimize.balancing.problem import Problem, zones_of_lines
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.optimize.batching.rules import CART_RULES
from pickwise.optimize.batching.score import score
from pickwise.optimize.solving import relative_gap
from pickwise.pipelines.cli.console import solving
from pickwise.pipelines.output.write import Output, skipped
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.paths import ORDER_SLOTS
from pickwise.warehouse import Site
from pickwise.warehouse.units import HOUR_S

FILES = ("schedule.csv", "zone_load.csv", "advice.csv", ORDER_SLOTS)
NO_RATE = "Lines are not turned into people: set balance.lines_per_hour, or give a model from `pickwise fit`."


def balance_output(site: Site, model: PickerModel | None, settings: Settings) -> Output:
    rules = settings.balance
    on_picks: tuple[str, ...] = ()
    if "orders" in site.tables and "order_sets" not in site.tables:
        # A line's zone is that of its bin, so it gets the bin that `plan` will give it.
        picks = picks_of(site, settings.plan)
        site, on_picks = picks.site, picks.notices
        if site.tables["orders"].rows.empty:
            return replace(
                skipped("there is nothing to pick"), notices=on_picks, outdated=set(FILES)
            )
    problem = Problem.of(site, rules)
    with solving("Balancing", rules) as budget:
        rates, source = _lines_per_hour(site, problem.zones, model, settings)
        result = solve(problem, budget)
    bound = result.bounds[rules.objective]
    figures: dict[str, Any] = {
        "status": result.status,
        "method": rules.method,
        "objective": rules.objective,
        "variance": result.score.variance,
        "range": result.score.range,
        "lower_bound": bound,
        "gap": relative_gap(result.score.value(rules.objective), bound),
        "lower_bounds": result.bounds,
        "before": {"variance": result.before.variance, "range": result.before.range},
        "split_sets": int((problem.parts["twin"] >= 0).sum() // 2),
    }
    scores = {"before": result.before, "after": result.score}
    load = pd.DataFrame(
        {f"lines_{when}": each.loads.unstack() for when, each in scores.items()}
    ).reset_index()
    if rates is not None:
        per_slot = load["zone"].map(rates) * rules.slot_length_s / HOUR_S
        for when in scores:
            load[f"pickers_{when}"] = (
                np.ceil(load[f"lines_{when}"] / per_slot - 1e-9).clip(0).astype(int)
            )
        peaks = {when: load.groupby("zone")[f"pickers_{when}"].max().sum() for when in scores}
        figures |= {
            "peak_pickers": peaks,
            "lines_per_hour": {"source": source, "zones": rates.to_dict()},
        }
    if rules.time_limit:
        figures["solve_s"] = round(result.seconds, 2)
    files = {
        "schedule.csv": result.score.schedule,
        "zone_load.csv": load,
        "advice.csv": result.advice,
    }
    if "order_sets" not in site.tables:
        files[ORDER_SLOTS] = _timed(order_slots(site, result.score.schedule), settings)
    notices = on_picks + result.notices
    if rates is None:
        notices += (NO_RATE,)
    return Output(
        files, figures, _headlines(figures, result), notices, outdated=set(FILES) - set(files)
    )


def _timed(slots: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    length_s, start = settings.balance.slot_length_s, settings.balance.start or settings.plan.start
    slots = slots.assign(release_s=(slots["slot"] - 1) * length_s, due_s=slots["slot"] * length_s)
    for edge in ("release", "due") if start else ():
        slots[edge] = pd.Timestamp(start) + pd.to_timedelta(slots[f"{edge}_s"], unit="s")
    return slots


def _lines_per_hour(
    site: Site, zones: pd.Index, model: PickerModel | None, settings: Settings
) -> tuple[pd.Series | None, str]:
    """Of an average picker in each zone, and where that figure is from."""
    if given := settings.balance.lines_per_hour:
        return pd.Series(given, zones), "the setting"
    if model and "order_sets" not in site.tables and (site.layout or "walkways" in site.tables):
        zone = zones_of_lines(site)
        rates = [_first_fit_rate(site, zone == each, model, settings) for each in zones]
        return pd.Series(
            rates, zones
        ), "the picker model, on each zone's orders batched as they arrive"
    if model and model.lines_per_hour:
        return pd.Series(
            model.lines_per_hour, zones
        ), "the picker model's log, from first pick to last"
    return None, ""


def _first_fit_rate(site: Site, lines: pd.Series, model: PickerModel, settings: Settings) -> float:
    from pickwise.optimize.batching.construct.today import todays_plan

    orders = site.tables["orders"]
    untimed = orders.rows[lines.to_numpy()].drop(columns=["release", "due"], errors="ignore")
    zone = replace(site, tables={**site.tables, "orders": replace(orders, rows=untimed)})
    problem = batching.Problem.of(
        zone, model, batching.PlanRules(**settings.plan.model_dump(include=CART_RULES))
    )
    return float(HOUR_S * lines.sum() / score(problem, todays_plan(problem)).total_time_s)


def _headlines(figures: dict[str, Any], result: Result) -> list[str]:
    before = figures["before"]
    lines = [
        f"Against picking at the deadlines, the variance of lines a slot goes from {before['variance']:,.1f} to "
        f"{figures['variance']:,.1f}, and the range from {before['range']:,.0f} to {figures['range']:,.0f}.",
        f"No schedule has a {figures['objective']} below {figures['lower_bound']:,.1f}.",
    ]
    if peaks := figures.get("peak_pickers"):
        lines.append(
            f"The zones' busiest slots need {peaks['after']:,} pickers in all, and needed {peaks['before']:,}."
        )
    for best in result.advice.head(1).itertuples():
        change = f"{best.change} of {best.truck} from {best.slot_before} to {best.slot_after}"
        lines.append(
            f"Moving the {change} would cut the {figures['objective']} by {best.cut:,.1f} more."
        )
    return lines
