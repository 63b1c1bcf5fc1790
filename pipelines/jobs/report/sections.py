"""What the report's other parts show. Each is None where its job has left no results."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pickwise.features.cleaning import KEPT
from pickwise.pipelines.jobs.report.sources import Source

Part = dict[str, Any] | None
RULE_WORDS = {
    "pallet": "Whole pallets",
    "timestamp": "All lines stamped at one time",
    "speed": "Impossibly fast",
    "mass": "A very heavy order",
    "long_time": "Took very long",
    "many_pickers": "Shared by several pickers",
    "zeros": "No time or no distance",
    "picker_out": "By pickers with few batches",
}
CAUSE_WORDS = {
    "routing": "Shorter routes",
    "batching": "Better batches",
    "faster_people": "More work for faster people",
    "matching": "Matching batches to skills",
}
VARIANT_WORDS = {
    "CWI": "Savings batches, first free picker",
    "VNSI": "Improved batches, first free picker",
    "BF": "Improved batches, fastest pickers first",
    "CWR": "Savings batches, matched to skills",
    "VNSR": "Improved batches, matched to skills",
    "CWF": "Savings batches, rebatched for skills",
    "VNSF": "Improved batches, rebatched for skills",
}
PACE_WORDS = {"slowest": "Slowest fifth", "middle": "Middle", "fastest": "Fastest fifth"}
SMALLEST_GROUP = 3  # the figures of fewer people would be one person's


def cleaning(source: Source) -> Part:
    if (counts := source.table("cleaning.csv", "rule", "batches")) is None:
        return None
    batches, aside = counts.set_index("rule")["batches"], source.table("set_aside.csv", "reason")
    dropped = batches.drop(KEPT).sort_values(ascending=False, kind="stable")
    return {
        "batches": batches.sum(),
        "kept": batches[KEPT],
        "dropped": [(RULE_WORDS[rule], count) for rule, count in dropped.items() if count],
        "set_aside": {} if aside is None else aside["reason"].value_counts().to_dict(),
    }


def forecasts(source: Source) -> Part:
    table = source.table("forecasts.csv", "split", "time_s", "forecast_s")
    points = source.table("forecast_sample.csv", "time_s", "forecast_s")
    if table is None or points is None or points.empty:
        return None
    table, minutes = (
        table[table["split"] == "random"],
        points[["forecast_s", "time_s"]].to_numpy(float) / 60,
    )
    step = _round_step(np.quantile(minutes, 0.99) / 4)
    return {
        "batches": len(table),
        "typical": (table["forecast_s"] / table["time_s"] - 1).abs().median(),
        "bias": table["forecast_s"].sum() / table["time_s"].sum() - 1,
        "ticks": [step * number for number in range(5)],
        "points": minutes[minutes.max(axis=1) <= 4 * step] / (4 * step),
    }


def _round_step(least: float) -> float:
    power = 10 ** math.floor(math.log10(max(least, 1e-3)))
    return float(
        next(each * power for each in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if each * power >= least)
    )


def clusters(source: Source) -> Part:
    if (table := source.table("clusters.csv", "cluster", "label", "pickers")) is None:
        return None
    sizes = table[table["cluster"] != "all"].groupby("label", sort=False)["pickers"].sum()
    shown, rest = sizes[sizes >= SMALLEST_GROUP], sizes[sizes < SMALLEST_GROUP].sum()
    return (
        {"groups": [*shown.items(), *[("In smaller groups", rest)] * bool(rest)]}
        if len(shown)
        else None
    )


def zones(source: Source) -> Part:
    if (
        load := source.table("zone_load.csv", "zone", "slot", "lines_before", "lines_after")
    ) is None or load.empty:
        return None
    advice = source.table("advice.csv", "truck", "change", "slot_before", "slot_after")
    return {
        "top": max(load[["lines_before", "lines_after"]].max().max(), 1),
        "zones": {
            name: own.sort_values("slot").to_dict("list") for name, own in load.groupby("zone")
        },
        "people": source.summary.get("peak_pickers"),
        "advice": [] if advice is None else advice.head(3).to_dict("records"),
    }


def devices(source: Source) -> Part:
    if (
        staffing := source.table(
            "staffing.csv", "device", "specialists", "generalists", "work_s", "busy_s"
        )
    ) is None:
        return None
    people = source.table("people.csv", "person", "device", "from_s", "to_s")
    moves = source.table("moves.csv", "action", "sku", "device", "slots_before", "slots_after")
    return {
        "makespan_s": staffing["busy_s"].max(),
        "devices": staffing.to_dict("records"),
        "people": {}
        if people is None
        else {n: own.to_dict("records") for n, own in people.groupby("person", sort=False)},
        "moves": None if moves is None else moves.to_dict("records"),
        "moved": None if moves is None else moves.groupby("action")["sku"].nunique().to_dict(),
    }


def metamodel(source: Source) -> Part:
    if (table := source.table("accuracy.csv", "target", "mean_rmae", "coverage")) is None:
        return None
    return {
        "solves": source.summary.get("solves"),
        **table.set_index("target").loc["makespan_s"].to_dict(),
    }


def replay(source: Source) -> Part:
    savings, paces = (
        source.table("replay_savings.csv", "part", "share"),
        source.table("replay_paces.csv", "pace"),
    )
    if savings is None or paces is None:
        return None
    if (days := source.table("replay.csv", "day", "real_h", "logged_h", "planned_h")) is None:
        return None
    saving = savings.set_index("part")
    variants = [
        (f"{words} ({name})", saving["share"][name])
        for name, words in VARIANT_WORDS.items()
        if name in saving.index
    ]
    return {
        "days": days.to_dict("records"),
        "sums": days.drop(columns="day").sum().to_dict(),
        "virtual": str(days["day"].iloc[0]).startswith("virtual"),
        "total": saving.loc["total"].dropna().to_dict(),
        "causes": [(words, saving["share"][cause]) for cause, words in CAUSE_WORDS.items()],
        "variants": variants and [*variants, ("pickwise", saving["share"]["total"])],
        "paces": _paces(paces),
    }


def distance_replay(source: Source) -> Part:
    """That of a log with no times."""
    days, savings = (
        source.table("replay.csv", "day"),
        source.table("replay_savings.csv", "part", "share"),
    )
    if days is None or savings is None or "routed_km" not in days:
        return None
    saving = savings.set_index("part")
    return {
        "days": list(
            zip(days["day"], (days["total_saved_km"] / days["logged_km"]).fillna(0), strict=True)
        ),
        "sums": days.drop(columns="day").sum().to_dict(),
        "total": saving.loc["total"].dropna().to_dict(),
        "causes": [
            (words, saving["share"][cause])
            for cause, words in CAUSE_WORDS.items()
            if cause in saving.index
        ],
        "ceiling": not days["has_orders"].all(),
    }


def _paces(paces: pd.DataFrame) -> list[dict[str, Any]]:
    if len(paces) < len(PACE_WORDS) or paces["pickers"].min() < SMALLEST_GROUP:
        return []
    changes = {
        measure: (paces[f"planned_{measure}"] / paces[f"logged_{measure}"] - 1).fillna(0)
        for measure in ("lines", "lines_per_hour")
    }
    return list(paces.assign(pace=paces["pace"].map(PACE_WORDS), **changes).to_dict("records"))
