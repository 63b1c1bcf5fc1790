"""Plan a day again: what is done or under way stays, and the rest is a new problem."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.picked import without_picked
from pickwise.optimize.batching.problem.clock import Clock, read_clock, windows
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, refuse, some_of
from pickwise.warehouse.site import Site

DONE, STARTED, PLANNED = "done", "started", "planned"


def without_absent(site: Site, rules: PlanRules) -> Site:
    if not rules.absent:
        return site
    roster = site.table("pickers")
    if unknown := sorted(set(rules.absent) - set(roster.rows["picker_id"])):
        raise InputError(
            Fault(
                f"the absent {some_of(unknown)} is not on the roster",
                "Correct plan.absent.",
                roster.source,
            )
        )
    if (rows := roster.rows[~roster.rows["picker_id"].isin(rules.absent)]).empty:
        raise InputError(Fault("everyone is absent", "Correct plan.absent.", roster.source))
    return replace(site, tables={**site.tables, "pickers": replace(roster, rows=rows)})


@dataclass(frozen=True, eq=False)
class Kept:
    """Rows of the earlier `batches.csv` and `pick_lists.csv`, and the site and rules for what is left."""

    batches: pd.DataFrame  # with their `status`, and `free_s`: when their picker is free again
    lists: pd.DataFrame
    late: pd.DataFrame  # order_id, batch_id, due_s and end_s, of started batches
    site: Site
    rules: PlanRules
    numbered: int  # the batches that have had an id
    notices: tuple[str, ...]

    def carried_into(self, problem: Problem) -> Problem:
        """The problem of `site`, with what each picker has behind them."""
        assert problem.clock
        ends = self.batches.reindex(columns=["picker_id", "free_s", "time_s", "mass_kg"]).assign(
            taken=1
        )
        sums = ends.groupby("picker_id").agg(
            {"free_s": "max", "time_s": "sum", "mass_kg": "sum", "taken": "sum"}
        )
        free_s, worked_s, lifted_kg, taken = (
            sums.reindex(self.site.table("pickers").rows["picker_id"]).fillna(0).to_numpy(float).T
        )
        begin_s = np.maximum(problem.clock.roster["begin_s"], free_s)
        roster = problem.clock.roster.assign(
            begin_s=begin_s, worked_s=worked_s, lifted_kg=lifted_kg, taken=taken
        )
        return replace(problem, clock=replace(problem.clock, roster=roster))


def kept_of(site: Site, rules: PlanRules) -> Kept:
    """The site holds the earlier plan as `batches` and `pick_lists`, and perhaps `batch_status`."""
    earlier, listed, roster = (
        site.table("batches"),
        site.table("pick_lists"),
        site.table("pickers").rows,
    )
    all_lists = listed.rows if listed.unread is None else listed.rows.join(listed.unread)
    batches = earlier.rows
    if not rules.start and earlier.has("start"):
        start = (batches["start"] - pd.to_timedelta(batches["start_s"], unit="s")).mean().round("s")
        rules = rules.model_copy(update={"start": start.to_pydatetime()})
    clock = read_clock(site, rules)[0]
    if not rules.now or (not rules.start and "shift_start" not in roster):
        raise InputError(
            Fault("to plan again, the clock is needed", "Give --now, and set plan.start as it was.")
        )
    now_s, ends_s = clock.now_s(rules), batches["start_s"] + batches["time_s"]
    if reported := site.tables.get("batch_status"):
        rows = reported.rows.assign(status=reported.rows["status"].str.lower().fillna(PLANNED))
        unknown, wrong = (
            ~rows["batch_id"].isin(batches["batch_id"]),
            ~rows["status"].isin([DONE, STARTED, PLANNED]),
        )
        faults = [
            *reported.faults(
                unknown, "batch_id", "unknown batch {}", f"Give a batch of {earlier.source}."
            )
        ]
        refuse(
            [
                *faults,
                *reported.faults(
                    wrong, "status", "{} is no status", "Write done, started or planned."
                ),
            ]
        )
        rows = rows.set_index("batch_id").reindex(batches["batch_id"]).set_axis(batches.index)
        status, notices = rows["status"].fillna(batches.get("status", PLANNED)), []
        if "started" in rows and clock.start is not None:
            batches = batches.assign(
                start_s=clock.seconds(rows["started"]).fillna(batches["start_s"])
            )
    else:
        status = pd.Series(
            np.select([ends_s <= now_s, batches["start_s"] < now_s], [DONE, STARTED], PLANNED),
            batches.index,
        )
        notices = [
            "With no --status file, the earlier plan is taken to have been followed until now."
        ]
    if (left := (status == STARTED) & ~batches["picker_id"].isin(roster["picker_id"])).any():
        notices.append(
            f"Planned again in full, as their picker has left: {some_of(batches['batch_id'][left])}."
        )
    batches = batches.assign(status=status, start_s=batches["start_s"].clip(0, now_s))[
        (status != PLANNED) & ~left
    ]
    batches["free_s"] = (
        (batches["start_s"] + batches["time_s"])
        .clip(now_s)
        .where(batches["status"] == STARTED, now_s)
    )

    lists = all_lists[all_lists["batch_id"].isin(batches["batch_id"])]
    numbered = int(
        earlier.rows["batch_id"].str.extract(r"^B(\d{1,9})$")[0].astype(float).fillna(0).max()
    )
    if "stock" in site.tables and len(lists):
        notices.append(
            "The stock is taken to be as at the day's start, so what kept batches pick comes off it."
        )
    late = _late(site, clock, lists, batches[batches["status"] == STARTED])
    rest, on_orders = without_picked(site, lists, all_lists)
    return Kept(batches, lists, late, rest, rules, numbered, (*notices, *on_orders))


def _late(site: Site, clock: Clock, lists: pd.DataFrame, started: pd.DataFrame) -> pd.DataFrame:
    """The orders on started batches that will miss their due time."""
    ends = started[["batch_id", "free_s"]].rename(columns={"free_s": "end_s"})
    ordered = site.given("orders").rows.filter(["order_id", "sku", "due"])
    lines = lists[["batch_id", "order_id", "sku", "location"]].merge(ends).merge(ordered)
    lines["due_s"] = (
        windows(site.with_rows("orders", lines), lines, clock)["due_s"] if len(lines) else np.inf
    )
    late = lines.groupby(["order_id", "batch_id"], as_index=False)[["due_s", "end_s"]].min()
    return late[late["end_s"] > late["due_s"]]
