"""Build a problem from a day's picks, its roster and the settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.picks.parts import fitting_carts
from pickwise.optimize.batching.picks.prepare import Picks
from pickwise.optimize.batching.picks.totes import stowed_on_carts
from pickwise.optimize.batching.prepare import checks
from pickwise.optimize.batching.prepare.apart import with_apart
from pickwise.optimize.batching.prepare.contradictions import refuse_unreachable_minimum
from pickwise.optimize.batching.prepare.licensed import notes_on_licences, without_forbidden_orders
from pickwise.optimize.batching.prepare.together import tied_into_bundles, with_together
from pickwise.optimize.batching.problem.floor_rules import binding
from pickwise.optimize.batching.problem.orders import ORDER_FIELDS, orders_of
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER, Picker, Roster
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import refuse
from pickwise.warehouse.goods.layers import layers_of, notes_on_layers
from pickwise.warehouse.goods.licences import licences_by_row, licences_in, needs_of_bins
from pickwise.warehouse.goods.priorities import priorities_of
from pickwise.warehouse.site import Site
from pickwise.warehouse.timing.clock import Clock
from pickwise.warehouse.timing.shifts import read_breaks, read_shifts
from pickwise.warehouse.timing.start import read_clock
from pickwise.warehouse.timing.windows import read_windows


def build_problem(picks: Picks, model: PickerModel | None, rules: PlanRules) -> Problem:
    """The problem of planning these picks. It has no orders if nobody may pick any.

    Raises `InputError` if the input does not allow a plan. That is a `Contradiction` if the fault
    lies between two rules.
    """
    site = picks.site
    refuse(checks.nothing_plannable(site.tables["orders"], picks.unplanned))
    lines = site.lines("orders").reset_index(names="row")
    refuse(checks.missing_measures(site, lines, model, rules))

    clock, clock_notices = read_clock(site, rules.start)
    lines = lines.join(read_windows(site, lines, clock))
    lines["release_s"] = lines["release_s"].clip(lower=clock.now_s(rules.now))
    lines, apart_notices = with_apart(lines, site.tables["orders"], rules)
    lines = with_together(lines, site.tables["orders"], rules)
    lines["needs"] = needs_of_bins(site.tables.get("locations"), lines["location"])
    lines["layer"] = layers_of(site.tables.get("articles"), lines["sku"])
    lines["urgency"] = priorities_of(lines)
    lines = _with_order_numbers(lines)
    problem = Problem(
        floor=site.floor,
        orders=orders_of(site.floor, lines),
        lines=lines,
        roster=read_roster(site, clock),
        model=model,
        rules=rules,
        unplanned=picks.unplanned,
        presets=("bins",) if picks.bins_were_chosen else (),
        fleet=picks.fleet,
        stock=picks.stock,
    )
    refuse(checks.band_without_roster(problem))
    refuse_unreachable_minimum(problem)

    in_parts = _split_to_fit_carts(problem)
    if rules.split_orders == "never":
        refuse(checks.oversize_orders(site, problem, in_parts))
    notices = (
        *checks.notices(in_parts),
        *notes_on_licences(site, in_parts),
        *notes_on_layers(site.tables.get("articles")),
        *apart_notices,
    )
    problem = replace(in_parts, notices=(*picks.notices, *notices, *clock_notices))
    problem = without_forbidden_orders(problem)
    if problem.orders.empty:
        return problem
    problem = tied_into_bundles(problem)
    return replace(problem, clock=clock if _timing_matters(problem) else None)


def read_roster(site: Site, clock: Clock) -> Roster:
    """The site's pickers, or an open roster if it has no table of them."""
    if "pickers" not in site.tables:
        return OPEN_ROSTER
    table = site.table("pickers")
    shifts = read_shifts(table, clock)
    rows = table.rows.reindex(columns=["picker_id", "min_work_s", "max_lifted_kg"])
    rows = rows.fillna({"min_work_s": 0.0, "max_lifted_kg": np.inf})
    rows = rows.assign(
        begin_s=shifts.begin_s, end_s=shifts.end_s, licences=licences_by_row(table, "licences")
    )
    breaks = read_breaks(table, clock, shifts.begin_s)
    pickers = (
        Picker(
            id=row.picker_id,
            begin_s=float(row.begin_s),
            end_s=float(row.end_s),
            breaks=own_breaks,
            min_work_s=float(row.min_work_s),
            max_lifted_kg=float(row.max_lifted_kg),
            licences=row.licences,
        )
        for row, own_breaks in zip(rows.itertuples(), breaks, strict=True)
    )
    return Roster(tuple(pickers))


def _with_order_numbers(lines: pd.DataFrame) -> pd.DataFrame:
    """Number the lines and their orders.

    Each line also gets its order's window and drop-off, so that it keeps them when it is split off.
    """
    by_order = lines.groupby(["order_id", "zone", "apart"], sort=False)
    inherited = ORDER_FIELDS | {"drop_off": "first"}
    of_order = {
        column: by_order[column].transform(how)
        for column, how in inherited.items()
        if column in lines
    }
    return lines.assign(**of_order, order=by_order.ngroup(), line=np.arange(len(lines)))


def _split_to_fit_carts(problem: Problem) -> Problem:
    """Cut up the orders that no cart holds, and mark the problem if any order is or may be cut."""
    if problem.fleet:
        usable = {
            cell: problem.may_use @ problem.roster.holders(licences_in(cell))
            for cell in problem.lines["needs"].unique()
        }
        lines = stowed_on_carts(problem.lines, problem.carts, usable)
    else:
        lines = fitting_carts(problem.lines, problem.carts.line_limits)
    in_parts = problem if lines is problem.lines else problem.with_lines(lines)

    was_cut = len(in_parts.orders) > len(problem.orders)
    is_divisible = len(lines) > len(problem.orders) or (lines["quantity"] > 1).any()
    may_be_cut_later = problem.rules.split_orders == "freely" and is_divisible
    if not was_cut and not may_be_cut_later:
        return in_parts
    return replace(in_parts, presets=(*problem.presets, "parts of orders"))


def _timing_matters(problem: Problem) -> bool:
    """Whether each picker's batches are planned as a sequence, and not only as a sum of hours."""
    starts_later = problem.rules.now is not None or any(one.begin_s for one in problem.roster)
    has_rules = problem.evens_work or bool(binding(problem))
    return problem.has_windows or starts_later or has_rules
