"""The orders' windows and the roster's hours, in seconds from the plan's start."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, positions
from pickwise.warehouse.units import DAY_S, HOUR_S

# A picker of whom nothing is known. The last three are what they have behind them when a day is planned again.
OPEN_DAY = {
    "begin_s": 0.0,
    "min_work_s": 0.0,
    "max_lifted_kg": np.inf,
    "worked_s": 0.0,
    "lifted_kg": 0.0,
    "taken": 0.0,
}
ROSTER_TIMES = ("shift_start", "shift_end")
BREAK = r"(\d\d?):([0-5]\d) ?[-–] ?(\d\d?):([0-5]\d)"
NO_START = "The plan takes no account of the orders' due times, as it has no start. Set plan.start."


@dataclass(frozen=True, eq=False)
class Clock:
    """With no `start`, the clock starts at a midnight."""

    start: pd.Timestamp | None
    roster: pd.DataFrame  # the columns of OPEN_DAY, by picker id
    # by picker id: when each begins and ends, the earliest first
    breaks: dict[str, list[tuple[float, float]]]

    def of_crew(self, picker_ids: list[str | None]) -> pd.DataFrame:
        return self.roster.reindex(picker_ids).fillna(OPEN_DAY).reset_index(drop=True)

    def seconds(self, times: pd.Series) -> pd.Series:
        """A start with no zone is in that of the times, and times with no zone are in that of the start."""
        assert self.start is not None
        start = self.start if self.start.tz else _zoned(self.start, times.dt.tz)
        return (times - (start if times.dt.tz else start.tz_localize(None))).dt.total_seconds()

    def now_s(self, rules: PlanRules) -> float:
        if not isinstance(now := rules.now, datetime):
            return (
                self.after_start_s(HOUR_S * now.hour + 60 * now.minute + now.second, 1.0)
                if now
                else 0.0
            )
        if self.start is None:
            raise InputError(
                Fault("plan.now has a date, and the plan has no start", "Set plan.start.")
            )
        return max(float(self.seconds(pd.Series([now]))[0]), 0.0)

    def shown(self, seconds: pd.Series) -> pd.Series:
        """As people read them; with no start, as hours from it."""
        if self.start is None:
            whole = seconds.dropna().round().astype(int)
            return (
                whole.map(lambda s: f"{s // HOUR_S:02}:{s // 60 % 60:02}:{s % 60:02}")
                .astype("str")
                .reindex(seconds.index)
            )
        return (self.start + pd.to_timedelta(seconds.round(), unit="s")).dt.strftime(
            "%Y-%m-%d %H:%M:%S"
        )

    def after_start_s(self, day_s: float, length_s: float) -> float:
        """When a stretch that begins at this time of day begins, on the first day that it is not over by the start."""
        start = pd.Timestamp(0) if self.start is None else self.start
        midnight = start.tz_localize(None).normalize()
        begins = (
            _zoned(midnight + pd.Timedelta(days=day, seconds=day_s), start.tz) for day in (-1, 0, 1)
        )
        return next(
            each for begin in begins if (each := (begin - start).total_seconds()) + length_s > 0
        )


def _zoned(time: pd.Timestamp, zone: object) -> pd.Timestamp:
    return time.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")


def read_clock(site: Site, rules: PlanRules) -> tuple[Clock, list[str]]:
    """The start, and the roster but for the ends of its shifts."""
    start, notices = _start(site, rules)
    clock = Clock(start, pd.DataFrame(columns=list(OPEN_DAY), dtype=float), {})
    if "pickers" not in site.tables:
        return clock, notices
    table = site.table("pickers")
    roster = table.rows.reindex(columns=list(OPEN_DAY)).assign(
        begin_s=shifts(table, clock)[0].clip(0)
    )
    clock = replace(
        clock, roster=roster.fillna(OPEN_DAY).set_axis(pd.Index(table.rows["picker_id"]))
    )
    return replace(clock, breaks=dict(_breaks(table, clock))), notices


def _start(site: Site, rules: PlanRules) -> tuple[pd.Timestamp | None, list[str]]:
    tables = [
        site.tables[name] for name in ("orders", "pickers", "order_slots") if name in site.tables
    ]
    dated = {
        (table.source, column): table.rows[column]
        for table in tables
        for column in ("release", "due", *ROSTER_TIMES)
        if column in table.rows and is_datetime64_any_dtype(table.rows[column])
    }
    zones = {str(times.dt.tz): times.dt.tz for times in dated.values()}
    if len(zones) > 1 or ("UTC" in zones and rules.start and not rules.start.tzinfo):
        remedy = "Set input.time_zone, or give all of them and plan.start an offset."
        raise InputError(
            Fault(
                "some of the day's times have a UTC offset and some have none",
                remedy,
                tables[0].source,
            )
        )
    zone = next(iter(zones.values()), None)
    if rules.start:
        start = pd.Timestamp(rules.start)
        return (start.tz_convert(zone or start.tz) if start.tz else _zoned(start, zone)), []
    if (slots := site.tables.get("order_slots")) and slots.has("release"):
        return (
            slots.rows["release"] - pd.to_timedelta(slots.rows["release_s"], unit="s")
        ).min(), []
    if firsts := [
        times.min() for (_, column), times in dated.items() if column in ("release", "shift_start")
    ]:
        return min(firsts), [
            f"plan.start is not set, so the clock starts at {min(firsts)}, with the first release or shift."
        ]
    refuse(
        Fault("the plan has no start", "Set plan.start.", file, column=name)
        for file, name in dated
        if name != "due"
    )
    return None, [NO_START] * bool(dated)


def shifts(table: Table, clock: Clock) -> tuple[pd.Series, pd.Series]:
    """When each picker's shift begins and ends. `shift_s` counts from its start, which is the plan's if it has none."""
    rows, edges, day_s = table.rows, {}, {}
    for name in ROSTER_TIMES:
        edges[name] = day_s[name] = pd.Series(np.nan, rows.index)
        if name in rows and is_datetime64_any_dtype(rows[name]):
            edges[name] = clock.seconds(rows[name])
        elif name in rows:
            day_s[name] = rows[name].dt.total_seconds()
    (begin_s, end_s), (from_s, to_s) = edges.values(), day_s.values()
    given_s = rows["shift_s"] if "shift_s" in rows else pd.Series(np.inf, rows.index)
    length_s = (DAY_S - (from_s - to_s) % DAY_S).fillna(given_s.replace(np.inf, DAY_S / 2).clip(1))
    known = from_s.notna()
    begun_s = [
        clock.after_start_s(*each) for each in zip(from_s[known], length_s[known], strict=True)
    ]
    begin_s = begin_s.fillna(pd.Series(begun_s, rows.index[known], float)).fillna(0.0)
    ends_s = [
        _next_s(clock, at_s, after_s + 1) for at_s, after_s in zip(to_s, begin_s, strict=True)
    ]
    end_s = np.fmin(end_s.fillna(pd.Series(ends_s, rows.index)), begin_s + given_s)
    if "shift_end" in rows:
        refuse(
            table.faults(
                end_s < begin_s,
                "shift_end",
                "the shift ends at {}, before it starts",
                "Correct it.",
            )
        )
    return begin_s, end_s.clip(0)


def _next_s(clock: Clock, day_s: float, after_s: float) -> float:
    """When that time of day first comes, from `after_s` on."""
    if np.isnan(day_s):
        return np.nan
    later = (pd.Timestamp(0) if clock.start is None else clock.start) + pd.Timedelta(
        seconds=after_s - 1
    )
    return after_s - 1 + replace(clock, start=later).after_start_s(day_s, 0.0)


def _breaks(table: Table, clock: Clock) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    if not table.has("breaks"):
        return
    cells = table.rows["breaks"].fillna("")
    wrong = cells.str.replace(BREAK, "", regex=True).str.strip(" ,;|/") != ""
    refuse(
        table.faults(
            wrong, "breaks", "{} is not a list of breaks", "Write them as 10:00-10:15 12:30-13:00."
        )
    )
    for picker_id, cell in zip(table.rows["picker_id"], cells, strict=True):
        spans = []
        for hour, minute, end_hour, end_minute in (
            map(int, found) for found in re.findall(BREAK, cell)
        ):
            length_s = 60 * (60 * (end_hour - hour) + end_minute - minute) % DAY_S
            end_s = _next_s(
                clock,
                (HOUR_S * end_hour + 60 * end_minute) % DAY_S,
                clock.roster["begin_s"][picker_id] + 1,
            )
            spans.append((end_s - length_s, end_s))
        yield picker_id, sorted(spans)


def windows(site: Site, lines: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """Each line's `release_s` and `due_s`, and its `zone`: a number, which is 0 unless there is a schedule."""
    found = pd.DataFrame({"release_s": 0.0, "due_s": np.inf, "zone": 0}, lines.index)
    sources = [lines]
    if slots := site.tables.get("order_slots"):
        at, zones = _slot_rows(site, slots)
        rows = slots.rows.iloc[at].set_axis(lines.index)
        found["zone"] = pd.factorize(zones, sort=True)[0]
        sources.append(rows)
    for source in sources:
        for name, tighter in (("release", np.fmax), ("due", np.fmin)):
            if name in source and clock.start is not None:
                found[f"{name}_s"] = tighter(found[f"{name}_s"], clock.seconds(source[name]))
            elif f"{name}_s" in source:
                found[f"{name}_s"] = tighter(found[f"{name}_s"], source[f"{name}_s"])
    return found


def _slot_rows(site: Site, slots: Table) -> tuple[np.ndarray, pd.Series]:
    """Each line's row of the slots, and its zone."""
    orders, locations = site.table("orders"), site.table("locations")
    if not locations.has("zone"):
        raise InputError(
            Fault("the column is missing", "A schedule needs it.", locations.source, column="zone")
        )
    zones = locations.rows["zone"].iloc[
        positions(orders.rows["location"], locations.rows["location"])
    ]
    keys = pd.MultiIndex.from_frame(slots.rows[["order_id", "zone"]])
    refuse(
        slots.faults(
            keys.duplicated(), "order_id", "order {} is listed twice for one zone", "Keep one row."
        )
    )
    at = keys.get_indexer(pd.MultiIndex.from_arrays([orders.rows["order_id"], zones]))
    # planning again may take a line to another zone; it then has its order's last slot
    if "batches" in site.tables:
        last = slots.rows.reset_index(drop=True).groupby("order_id")["due_s"].idxmax()
        at = np.where(at < 0, last.reindex(orders.rows["order_id"], fill_value=-1), at)
    remedy = f"Run `pickwise balance` on these orders, or add it to {slots.source}."
    refuse(orders.faults(at < 0, "order_id", "order {} has no slot in this line's zone", remedy))
    return np.asarray(at), zones
