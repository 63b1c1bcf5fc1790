"""The job `balance`: spread each zone's work over the day, and say how many pickers that needs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize import batching
from pickwise.optimize.balancing import Problem, Result, solve
from pickwise.optimize.balancing.inputs import zones_of_lines
from pickwise.optimize.balancing.orders import order_slots
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.optimize.batching.rules import CART_RULES
from pickwise.optimize.batching.score import score
from pickwise.optimize.solving import relative_gap
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import ORDER_SLOTS, SCHEDULE
from pickwise.pipelines.output.result import Figures, Output, skipped
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.units import HOUR_S

ZONE_LOAD = "zone_load.csv"
ADVICE = "advice.csv"
FILES = (SCHEDULE, ZONE_LOAD, ADVICE, ORDER_SLOTS)

ROUNDING_ERROR = 1e-9  # of a picker, which must not call for a whole one
NO_PICK_RATE = (
    "Lines are not turned into people: set balance.lines_per_hour, "
    "or give a model from `pickwise fit`."
)


class PickRates(NamedTuple):
    """The lines that an average picker does in an hour in each zone, and where that is from."""

    lines_per_hour: pd.Series
    source: str


def balance_output(
    site: Site, model: PickerModel | None, settings: Settings, progress: Progress = SILENT
) -> Output:
    """The schedule, each zone's load before and after, and advice on trucks' windows."""
    rules = settings.balance
    from_orders = "order_sets" not in site.tables
    notices: tuple[str, ...] = ()
    if from_orders and "orders" in site.tables:
        # A line's zone is that of its bin, so it gets the bin that `plan` will give it.
        picks = picks_of(site, settings.plan)
        site = picks.site
        notices = picks.notices
        if site.tables["orders"].rows.empty:
            return replace(skipped("there is nothing to pick"), notices=notices).replacing(FILES)

    problem = Problem.of(site, rules)
    with progress.solving("Balancing", rules) as budget:
        rates = _pick_rates(site, problem.zones, model, settings)
        result = solve(problem, budget)
    notices += result.notices

    figures = _figures(problem, result)
    load = _zone_load(result)
    if rates:
        load = _with_pickers(load, rates, rules.slot_length_s)
        figures["peak_pickers"] = _peak_pickers(load)
        figures["lines_per_hour"] = {
            "source": rates.source,
            "zones": rates.lines_per_hour.to_dict(),
        }
    else:
        notices += (NO_PICK_RATE,)
    if rules.time_limit:
        figures["solve_s"] = round(result.seconds, 2)

    files = {SCHEDULE: result.score.schedule, ZONE_LOAD: load, ADVICE: result.advice}
    if from_orders:
        files[ORDER_SLOTS] = _with_times(order_slots(site, result.score.schedule), settings)
    return Output(files, figures, _headlines(figures, result.advice), notices).replacing(FILES)


def _pick_rates(
    site: Site, zones: pd.Index, model: PickerModel | None, settings: Settings
) -> PickRates | None:
    if settings.balance.lines_per_hour:
        return PickRates(pd.Series(settings.balance.lines_per_hour, zones), "the setting")
    if not model:
        return None
    has_floor = site.layout or "walkways" in site.tables
    if has_floor and "order_sets" not in site.tables:
        zone_of_line = zones_of_lines(site)
        rates = [_first_fit_rate(site, zone_of_line == zone, model, settings) for zone in zones]
        source = "the picker model, on each zone's orders batched as they arrive"
        return PickRates(pd.Series(rates, zones), source)
    if (steps := model.planning_steps) and steps.lines_per_hour:
        return PickRates(
            pd.Series(steps.lines_per_hour, zones), "the work in the picker model's log"
        )
    if model.lines_per_hour:
        source = "the picker model's log, from first pick to last"
        return PickRates(pd.Series(model.lines_per_hour, zones), source)
    return None


def _first_fit_rate(
    site: Site, in_zone: pd.Series, model: PickerModel, settings: Settings
) -> float:
    """The lines an hour if the order lines `in_zone` are batched as they arrive."""
    from pickwise.optimize.batching.construct.today import todays_plan

    orders = site.tables["orders"]
    lines = orders.rows[in_zone.to_numpy()].drop(columns=["release", "due"], errors="ignore")
    zone = replace(site, tables={**site.tables, "orders": replace(orders, rows=lines)})
    carts = batching.PlanRules(**settings.plan.model_dump(include=CART_RULES, exclude_unset=True))
    problem = batching.Problem.of(zone, model, carts)
    work_s = score(problem, todays_plan(problem)).total_time_s
    return float(HOUR_S * in_zone.sum() / work_s)


def _figures(problem: Problem, result: Result) -> Figures:
    objective = problem.rules.objective
    bound = result.bounds[objective]
    halves_of_sets = (problem.parts["twin"] >= 0).sum()
    return {
        "status": result.status,
        "method": problem.rules.method,
        "objective": objective,
        "variance": result.score.variance,
        "range": result.score.range,
        "lower_bound": bound,
        "gap": relative_gap(result.score.value(objective), bound),
        "lower_bounds": result.bounds,
        "before": {"variance": result.before.variance, "range": result.before.range},
        "split_sets": int(halves_of_sets // 2),
    }


def _zone_load(result: Result) -> pd.DataFrame:
    """A row for each zone and slot, with its lines when picking at the deadlines and balanced."""
    columns = {
        "lines_before": result.before.loads.unstack(),
        "lines_after": result.score.loads.unstack(),
    }
    return pd.DataFrame(columns).reset_index()


def _with_pickers(load: pd.DataFrame, rates: PickRates, slot_length_s: float) -> pd.DataFrame:
    lines_per_picker = load["zone"].map(rates.lines_per_hour) * slot_length_s / HOUR_S

    def pickers_for(lines: pd.Series) -> pd.Series:
        return np.ceil(lines / lines_per_picker - ROUNDING_ERROR).clip(0).astype(int)

    return load.assign(
        pickers_before=pickers_for(load["lines_before"]),
        pickers_after=pickers_for(load["lines_after"]),
    )


def _peak_pickers(load: pd.DataFrame) -> dict[str, int]:
    """The pickers that the zones need in all, each in its own busiest slot."""
    peaks = load.groupby("zone")[["pickers_before", "pickers_after"]].max()
    return {"before": peaks["pickers_before"].sum(), "after": peaks["pickers_after"].sum()}


def _with_times(slots: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Add when each order's slot begins and ends: in seconds, and by the clock if it is set."""
    length_s = settings.balance.slot_length_s
    slots = slots.assign(release_s=(slots["slot"] - 1) * length_s, due_s=slots["slot"] * length_s)
    start = settings.balance.start or settings.plan.start
    if not start:
        return slots
    return slots.assign(
        release=pd.Timestamp(start) + pd.to_timedelta(slots["release_s"], unit="s"),
        due=pd.Timestamp(start) + pd.to_timedelta(slots["due_s"], unit="s"),
    )


def _headlines(figures: Figures, advice: pd.DataFrame) -> list[str]:
    before = figures["before"]
    objective = figures["objective"]
    lines = [
        "Against picking at the deadlines, the variance of lines a slot goes "
        f"from {before['variance']:,.1f} to {figures['variance']:,.1f}, "
        f"and the range from {before['range']:,.0f} to {figures['range']:,.0f}.",
        f"No schedule has a {objective} below {figures['lower_bound']:,.1f}.",
    ]
    if peaks := figures.get("peak_pickers"):
        lines.append(
            f"The zones' busiest slots need {peaks['after']:,} pickers in all, "
            f"and needed {peaks['before']:,}."
        )
    if len(advice):
        best = next(advice.itertuples())
        lines.append(
            f"Moving the {best.change} of {best.truck} from {best.slot_before} to "
            f"{best.slot_after} would cut the {objective} by {best.cut:,.1f} more."
        )
    return lines
