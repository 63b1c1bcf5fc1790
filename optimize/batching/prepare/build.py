"""Build a problem from a day's picks, its roster and the settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.picks.parts import fitting_carts
from pickwise.optimize.batching.picks.prepare import Picks
from pickwise.optimize.batching.prepare import checks
from pickwise.optimize.batching.problem.orders import ORDER_FIELDS, orders_of
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER, Picker, Roster
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.timing.clock import Clock
from pickwise.warehouse.timing.shifts import read_breaks, read_shifts
from pickwise.warehouse.timing.start import read_clock
from pickwise.warehouse.timing.windows import read_windows


def build_problem(picks: Picks, model: PickerModel | None, rules: PlanRules) -> Problem:
    """The problem of planning these picks. Raises `InputError` if the input does not allow it."""
    site = picks.site
    refuse(checks.nothing_plannable(picks))
    lines = site.lines("orders").reset_index(names="row")
    refuse(checks.missing_measures(site, lines, model, rules))

    clock, clock_notices = read_clock(site, rules.start)
    roster = read_roster(site, clock)
    lines = lines.join(read_windows(site, lines, clock))
    lines["release_s"] = lines["release_s"].clip(lower=clock.now_s(rules.now))
    lines = _with_order_numbers(lines)
    problem = Problem(
        floor=site.floor,
        orders=orders_of(site.floor, lines),
        lines=lines,
        roster=roster,
        model=model,
        rules=rules,
        unplanned=picks.unplanned,
        presets=("bins",) if picks.bins_were_chosen else (),
    )
    if rules.split_orders == "never":
        refuse(checks.oversize_orders(site, problem))
    refuse(checks.band_without_roster(problem))

    problem = _split_to_fit_carts(problem)
    return replace(
        problem,
        clock=clock if _timing_matters(problem) else None,
        notices=(*picks.notices, *checks.notices(problem), *clock_notices),
    )


def read_roster(site: Site, clock: Clock) -> Roster:
    """The site's pickers, or an open roster if it has no table of them."""
    if "pickers" not in site.tables:
        return OPEN_ROSTER
    table = site.table("pickers")
    shifts = read_shifts(table, clock)
    rows = table.rows.reindex(columns=["picker_id", "min_work_s", "max_lifted_kg"])
    rows = rows.fillna({"min_work_s": 0.0, "max_lifted_kg": np.inf})
    rows = rows.assign(begin_s=shifts.begin_s, end_s=shifts.end_s)
    breaks = read_breaks(table, clock, shifts.begin_s)
    pickers = (
        Picker(
            id=row.picker_id,
            begin_s=float(row.begin_s),
            end_s=float(row.end_s),
            breaks=own_breaks,
            min_work_s=float(row.min_work_s),
            max_lifted_kg=float(row.max_lifted_kg),
        )
        for row, own_breaks in zip(rows.itertuples(), breaks, strict=True)
    )
    return Roster(tuple(pickers))


def _with_order_numbers(lines: pd.DataFrame) -> pd.DataFrame:
    """Number the lines and their orders.

    Each line also gets its order's window and drop-off, so that it keeps them when it is split off.
    """
    by_order = lines.groupby(["order_id", "zone"], sort=False)
    inherited = ORDER_FIELDS | {"drop_off": "first"}
    of_order = {
        column: by_order[column].transform(how)
        for column, how in inherited.items()
        if column in lines
    }
    return lines.assign(**of_order, order=by_order.ngroup(), line=np.arange(len(lines)))


def _split_to_fit_carts(problem: Problem) -> Problem:
    """Cut up the orders that no cart holds, and mark the problem if any order is or may be cut."""
    lines = fitting_carts(problem.lines, problem.carts.line_limits)
    was_cut = lines is not problem.lines
    is_divisible = len(lines) > len(problem.orders) or (lines["quantity"] > 1).any()
    may_be_cut_later = problem.rules.split_orders == "freely" and is_divisible
    if not was_cut and not may_be_cut_later:
        return problem
    return replace(problem.with_lines(lines), presets=(*problem.presets, "parts of orders"))


def _timing_matters(problem: Problem) -> bool:
    """Whether it matters when each batch is picked, and not only by whom."""
    orders = problem.orders
    has_windows = orders["release_s"].any() or np.isfinite(orders["due_s"]).any()
    has_shift_times = any(picker.begin_s or picker.breaks for picker in problem.roster)
    starts_later = problem.rules.now is not None
    return has_windows or has_shift_times or starts_later or problem.evens_work
