"""The faults that stop a plan, and the notes that go with one, as the settings show them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.problem.carts import LOADS
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.site import PIECE_MEASURES, Site
from pickwise.warehouse.table import EXAMPLES, Table

REASONS_NAMED = 3


def nothing_plannable(orders: Table, unplanned: pd.DataFrame) -> Iterator[Fault]:
    """A fault if there were lines, and every one of them was set apart."""
    if orders.rows.empty and len(unplanned):
        reasons = some_of(unplanned["reason"].unique(), REASONS_NAMED)
        yield Fault(f"no line can be planned ({reasons})", "", orders.source)


def missing_measures(
    site: Site, lines: pd.DataFrame, model: PickerModel | None, rules: PlanRules
) -> Iterator[Fault]:
    """A fault for the mass and for the volume, if the plan needs it and the articles lack it."""
    source = site.tables["articles"].source if "articles" in site.tables else "articles"
    for measure in PIECE_MEASURES:
        user = _user_of(measure, site, model, rules)
        if user and measure not in lines:
            problem = f"{user} needs this column, and it is missing"
            remedy = (
                f"Give each sku its {measure} in an articles table. "
                f"If its header names no unit, set input.tables.articles.units.{measure}."
            )
            yield Fault(problem, remedy, source, column=measure)


def _user_of(measure: str, site: Site, model: PickerModel | None, rules: PlanRules) -> str | None:
    """What in the plan needs this measure, if anything does."""
    if getattr(rules, f"max_{measure}") is not None:
        return f"the limit max_{measure}"
    carts = site.tables.get("carts")
    for limit in (f"tote_{measure}", f"max_{measure}"):
        if carts and carts.has(limit):
            return f"{limit} in {carts.source}"
    pickers = site.tables.get("pickers")
    if measure == "mass_kg" and pickers and pickers.has("max_lifted_kg"):
        return "max_lifted_kg"
    if model and measure in model.features:
        return "the picker model"
    return None


def oversize_orders(site: Site, problem: Problem, in_parts: Problem) -> Iterator[Fault]:
    """Faults for the first few orders that no cart holds, and that `in_parts` has cut up."""
    table = site.tables["orders"]
    if not problem.fleet:
        yield from _orders_past_the_settings(table, problem)
        return
    part_counts = in_parts.orders["order_id"].value_counts()
    is_cut = part_counts.sub(problem.orders["order_id"].value_counts()) > 0
    remedy = f"Set plan.split_orders to oversize, or add a kind to {site.tables['carts'].source}."
    is_wrong = table.rows["order_id"].map(is_cut) & ~table.rows["order_id"].duplicated().to_numpy()
    yield from table.doubts(is_wrong, "order_id", "order {} is too big for every cart", remedy)


def _orders_past_the_settings(table: Table, problem: Problem) -> Iterator[Fault]:
    first_rows = problem.lines.groupby("order")["row"].first()
    for load, amounts, limit in zip(LOADS, problem.loads.T, problem.carts.limits, strict=True):
        too_big = np.flatnonzero(amounts > limit)
        examples = too_big[:EXAMPLES]
        remedy = f"Set plan.split_orders to oversize, or raise max_{load}."
        for order in examples:
            order_id = problem.orders["order_id"][order]
            sizes = f"{amounts[order]:g} {load}; max_{load} is {limit:g}"
            text = f"order {order_id!r} is too big for a cart ({sizes})"
            if order == examples[-1] and len(too_big) > EXAMPLES:
                text += f", and so are {len(too_big) - EXAMPLES:,} more"
            file, row = table.place(first_rows[order])
            yield Fault(text, remedy, file, row, "order_id")


def band_without_roster(problem: Problem) -> Iterator[Fault]:
    """A fault if hours are to be kept even among pickers who are not named."""
    if problem.rules.band_s is not None and problem.roster.is_open:
        yield Fault("plan.band_s needs a roster", "Add a pickers table, or remove the setting.")


def notices(problem: Problem) -> Iterator[str]:
    """Notes on input that is sound, but may not give the plan that the user expects."""
    model = problem.model
    roster = problem.roster
    rules = problem.rules
    if model is None and rules.pick_s_per_line == 0:
        yield "Times count walking only: there is no picker model, and pick_s_per_line is 0."
    if model and model.picker_ids and roster.is_open:
        yield (
            "There is no pickers table, so the plan is for average pickers "
            "and cannot use anyone's strengths."
        )
    if model:
        unknown = [name for name in roster.ids if name not in model.picker_ids]
        whose = "a new picker's" if problem.steps and model.picker_ids else "the population's"
        if unknown:
            yield f"The model does not know {some_of(unknown)}: they get {whose} forecast."
    yield from _notices_on_times(problem)
    roomier = [kind.name for kind in problem.fleet if kind.totes > rules.max_orders]
    if roomier and rules.limits_orders:
        yield (
            f"plan.max_orders keeps every cart to {rules.max_orders} orders, though there are "
            f"more totes on {some_of(roomier)}. Set it to null to fill them."
        )
    has_endless_shifts = not roster.is_open and np.isinf(roster.end_s).all()
    if has_endless_shifts and rules.objective == "total_time":
        yield (
            "The pickers table has no shift_s, "
            "so nothing limits how much work the fastest picker gets."
        )
    if rules.service_level and np.isinf(problem.orders["due_s"]).all():
        yield "No order has a due time, so plan.service_level changes nothing."


def _notices_on_times(problem: Problem) -> Iterator[str]:
    """Settings that overrule a step model, or that it overrules."""
    rules = problem.rules
    if not problem.steps:
        if rules.idle_share:
            yield "plan.idle_share changes nothing without a step model."
        return
    if rules.setup_s:
        yield (
            f"plan.setup_s gives every batch {rules.setup_s:g} s at the depot, in place of the "
            "learned times for taking a cart, handing it in and each order on it. "
            "Set it to 0 to use those."
        )
    without_breaks = [picker.id for picker in problem.roster if not picker.breaks]
    if rules.idle_share is None and 0 < len(without_breaks) < len(problem.roster):
        yield (
            "The roster has breaks, so no other time is kept for pauses, "
            f"not even for those with none: {some_of(without_breaks)}."
        )
    if rules.speed_m_s != PlanRules().speed_m_s:
        yield "plan.speed_m_s is not used: the step model has learned each picker's own speed."
