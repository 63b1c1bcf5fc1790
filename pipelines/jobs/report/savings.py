"""The section on past days: what planning them would have saved, in hours or in distance."""

from dataclasses import dataclass

import pandas as pd

from pickwise.pipelines.jobs.report.charts import SMALLEST_GROUP, Bar, Row
from pickwise.pipelines.jobs.report.sources import Source

CAUSE_LABELS = {
    "routing": "Shorter routes",
    "batching": "Better batches",
    "faster_people": "More work for faster people",
    "matching": "Matching batches to skills",
}
VARIANT_LABELS = {
    "CWI": "Savings batches, first free picker",
    "VNSI": "Improved batches, first free picker",
    "BF": "Improved batches, fastest pickers first",
    "CWR": "Savings batches, matched to skills",
    "VNSR": "Improved batches, matched to skills",
    "CWF": "Savings batches, rebatched for skills",
    "VNSF": "Improved batches, rebatched for skills",
}
PACE_LABELS = {"slowest": "Slowest fifth", "middle": "Middle", "fastest": "Fastest fifth"}


@dataclass(frozen=True)
class SavingInHours:
    """The replay of a log with times. Bars are shares of the logged hours."""

    total: dict[str, float]  # `share`, and with several days `low` and `high`
    sums: dict[str, float]  # of the columns of replay.csv
    days: list[Bar]
    days_are_virtual: bool
    causes: list[Bar]
    variants: list[Bar]
    paces: list[Row]
    cost_per_hour: float | None


@dataclass(frozen=True)
class SavingInDistance:
    """The replay of a log with no times. Bars are shares of the logged distance."""

    total: dict[str, float]
    sums: dict[str, float]
    days: list[Bar]
    causes: list[Bar]
    is_ceiling: bool  # as the log has no orders that must stay together


def saving_in_hours(source: Source, cost_per_hour: float | None) -> SavingInHours | None:
    """The results of `replay`, if they are in hours. The rate is that of the plan."""
    savings = source.table("replay_savings.csv", "part", "share")
    paces = source.table("replay_paces.csv", "pace")
    if savings is None or paces is None:
        return None
    days = source.table("replay.csv", "day", "real_h", "logged_h", "planned_h")
    if days is None:
        return None

    shares = savings.set_index("part")["share"]
    variants = [
        Bar(f"{label} ({name})", shares[name])
        for name, label in VARIANT_LABELS.items()
        if name in shares
    ]
    if variants:
        variants.append(Bar("pickwise", shares["total"]))
    return SavingInHours(
        total=_total(savings),
        sums=_sums(days),
        days=[Bar(day.day, 1 - day.planned_h / day.logged_h) for day in days.itertuples()],
        days_are_virtual=str(days["day"].iloc[0]).startswith("virtual"),
        causes=[Bar(label, shares[cause]) for cause, label in CAUSE_LABELS.items()],
        variants=variants,
        paces=_changes_by_pace(paces),
        cost_per_hour=cost_per_hour,
    )


def saving_in_distance(source: Source) -> SavingInDistance | None:
    """The results of `replay`, if they are in distance."""
    days = source.table("replay.csv", "day")
    savings = source.table("replay_savings.csv", "part", "share")
    if days is None or savings is None or "routed_km" not in days:
        return None
    shares = savings.set_index("part")["share"]
    daily_shares = (days["total_saved_km"] / days["logged_km"]).fillna(0)
    return SavingInDistance(
        total=_total(savings),
        sums=_sums(days),
        days=[Bar(day, share) for day, share in zip(days["day"], daily_shares, strict=True)],
        causes=[
            Bar(label, shares[cause]) for cause, label in CAUSE_LABELS.items() if cause in shares
        ],
        is_ceiling=not days["has_orders"].all(),
    )


def _total(savings: pd.DataFrame) -> dict[str, float]:
    return dict(savings.set_index("part").loc["total"].dropna().to_dict())


def _sums(days: pd.DataFrame) -> dict[str, float]:
    return dict(days.drop(columns="day").sum().to_dict())


def _changes_by_pace(paces: pd.DataFrame) -> list[Row]:
    """How each group's work would change. Nothing is shown if a group is too small."""
    if len(paces) < len(PACE_LABELS) or paces["pickers"].min() < SMALLEST_GROUP:
        return []

    def change_in(measure: str) -> pd.Series:
        return (paces[f"planned_{measure}"] / paces[f"logged_{measure}"] - 1).fillna(0)

    rows = paces.assign(
        pace=paces["pace"].map(PACE_LABELS),
        change_in_lines=change_in("lines"),
        change_in_rate=change_in("lines_per_hour"),
    )
    return list(rows.to_dict("records"))
