"""The sections on where people are needed: in the zones over the day, and at the devices."""

from dataclasses import dataclass

from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.pipelines.output.result import Figures

MOST_ADVICE = 3


@dataclass(frozen=True)
class ZoneLoads:
    """The lines in each zone and slot, when picking at the deadlines and when balanced."""

    zones: dict[str, dict[str, list[float]]]  # by zone and column, in the order of the slots
    most_lines: float  # the height of every zone's chart
    peak_pickers: dict[str, int] | None  # `before` and `after`
    advice: list[Row]


@dataclass(frozen=True)
class DeviceStaffing:
    """The work and the people at each device, and the articles to move there."""

    makespan_s: float
    devices: list[Row]
    stays_by_person: dict[str, list[Row]]
    moves: list[Row] | None  # None if today's slots were not given
    articles_by_action: dict[str, int]
    intervals: Figures | None  # how well the metamodel foresaw the site's latest solves


def zone_loads(source: Source) -> ZoneLoads | None:
    """The results of `balance`."""
    load = source.table("zone_load.csv", "zone", "slot", "lines_before", "lines_after")
    if load is None or load.empty:
        return None
    advice = source.table("advice.csv", "truck", "change", "slot_before", "slot_after")
    return ZoneLoads(
        zones={zone: own.sort_values("slot").to_dict("list") for zone, own in load.groupby("zone")},
        most_lines=max(load[["lines_before", "lines_after"]].max().max(), 1),
        peak_pickers=source.summary.get("peak_pickers"),
        advice=[] if advice is None else advice.head(MOST_ADVICE).to_dict("records"),
    )


def device_staffing(source: Source) -> DeviceStaffing | None:
    """The results of `assign`."""
    devices = source.table(
        "staffing.csv", "device", "specialists", "generalists", "work_s", "busy_s"
    )
    if devices is None:
        return None
    people = source.table("people.csv", "person", "device", "from_s", "to_s")
    moves = source.table("moves.csv", "action", "sku", "device", "slots_before", "slots_after")

    by_person = () if people is None else people.groupby("person", sort=False)
    by_action = () if moves is None else moves.groupby("action")
    return DeviceStaffing(
        makespan_s=devices["busy_s"].max(),
        devices=devices.to_dict("records"),
        stays_by_person={person: stays.to_dict("records") for person, stays in by_person},
        moves=None if moves is None else moves.to_dict("records"),
        articles_by_action={action: rows["sku"].nunique() for action, rows in by_action},
        intervals=source.summary.get("intervals"),
    )
