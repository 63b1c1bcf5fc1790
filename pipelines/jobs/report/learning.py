"""The sections on what was learned: from the pick log, and from exact solves."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.features.cleaning import KEPT
from pickwise.models.forms.step_tables import ASSUMED, PAUSES, WAITING
from pickwise.pipelines.jobs.report.charts import SMALLEST_GROUP, Bar, Row
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.warehouse.arrays import Floats

RULE_LABELS = {
    "pallet": "Whole pallets",
    "timestamp": "All lines stamped at one time",
    "speed": "Impossibly fast",
    "mass": "A very heavy order",
    "long_time": "Took very long",
    "many_pickers": "Shared by several pickers",
    "zeros": "No time or no distance",
    "picker_out": "By pickers with few batches",
}

PART_LABELS = {
    "walking": "Walking",
    "finding": "Finding bins",
    "reaching": "Reaching high or low",
    "scanning": "Confirming and sorting",
    "handling": "Taking pieces",
    "lifting": "Lifting",
    "cart": "Taking and handing in carts",
    PAUSES: "Pauses",
    WAITING: "Waiting",
}
FORM_LABELS = {"steps": "Step by step", "batch": "Batch as a whole"}

# the axes of the scatter plot
STEPS_ON_AXIS = 4
SHARE_ON_AXIS = 0.99  # of the times
ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)  # times a power of ten
SMALLEST_STEP = 1e-3


@dataclass(frozen=True)
class Cleaning:
    """What cleaning did to the log."""

    batches: int
    kept: int
    dropped: list[Bar]  # batches, by rule
    set_aside: dict[str, int]  # rows, by reason


@dataclass(frozen=True)
class ForecastAccuracy:
    """How well the picker model forecasts batches that it has not seen."""

    batches: int
    median_error: float
    bias: float
    ticks: list[float]  # minutes, on both axes
    points: Floats  # a row for each batch: forecast and actual, as shares of the axis


@dataclass(frozen=True)
class StepRates:
    """What the step model has learned."""

    rates: list[Row]
    hours: float  # of the log
    shares: list[Bar]  # of those hours


@dataclass(frozen=True)
class MetamodelAccuracy:
    """How well the metamodel predicts the makespan of solves that it has not seen."""

    solves: int | None
    mean_error: float
    coverage: float


def cleaning(source: Source) -> Cleaning | None:
    """The batches that each rule dropped, the most first."""
    counts = source.table("cleaning.csv", "rule", "batches")
    if counts is None:
        return None
    set_aside = source.table("set_aside.csv", "reason")
    by_rule = counts.set_index("rule")["batches"]
    dropped = by_rule.drop(KEPT).sort_values(ascending=False, kind="stable")
    return Cleaning(
        batches=by_rule.sum(),
        kept=by_rule[KEPT],
        dropped=[Bar(RULE_LABELS[rule], count) for rule, count in dropped.items() if count],
        set_aside={} if set_aside is None else set_aside["reason"].value_counts().to_dict(),
    )


def forecast_accuracy(source: Source) -> ForecastAccuracy | None:
    """The errors on all held-out batches, and a sample of them to plot."""
    held_out = _held_out_batches(source)
    sample = source.table("forecast_sample.csv", "time_s", "forecast_s")
    if held_out is None or sample is None or sample.empty:
        return None
    errors = held_out["forecast_s"] / held_out["time_s"] - 1

    minutes = sample[["forecast_s", "time_s"]].to_numpy(float) / 60
    step = _round_step(at_least=np.quantile(minutes, SHARE_ON_AXIS) / STEPS_ON_AXIS)
    axis_end = STEPS_ON_AXIS * step
    return ForecastAccuracy(
        batches=len(held_out),
        median_error=errors.abs().median(),
        bias=held_out["forecast_s"].sum() / held_out["time_s"].sum() - 1,
        ticks=[step * number for number in range(STEPS_ON_AXIS + 1)],
        points=minutes[minutes.max(axis=1) <= axis_end] / axis_end,
    )


def form_errors(source: Source) -> list[Row] | None:
    """Each form's errors on held-out days, if both were tried."""
    errors = source.table("forms.csv", "form", "sizes", "error", "plans")
    if errors is None or errors["form"].nunique() < len(FORM_LABELS):
        return None
    return [
        {
            "label": FORM_LABELS[str(form)],
            "plans": (own["plans"] == "yes").all(),
            "errors": own.set_index("sizes")["error"].to_dict(),
        }
        for form, own in errors.groupby("form", sort=False)
    ]


def step_rates(source: Source) -> StepRates | None:
    """The rates and the hours, if the step model plans."""
    rates = source.table("rates.csv", "label", "seconds", "source")
    hours = source.table("hours.csv", "part", "hours", "share")
    if rates is None or hours is None:
        return None
    return StepRates(
        rates=rates.assign(is_assumed=rates["source"] == ASSUMED).to_dict("records"),
        hours=hours["hours"].sum(),
        shares=[Bar(PART_LABELS[row.part], row.share) for row in hours.itertuples()],
    )


def skill_groups(source: Source) -> list[Bar] | None:
    """The number of pickers in each group of like skills. Small groups are counted together."""
    clusters = source.table("clusters.csv", "cluster", "label", "pickers")
    if clusters is None:
        return None
    groups = clusters[clusters["cluster"] != "all"]
    sizes = groups.groupby("label", sort=False)["pickers"].sum()
    bars = [Bar(label, size) for label, size in sizes[sizes >= SMALLEST_GROUP].items()]
    if not bars:
        return None
    if in_small_groups := sizes[sizes < SMALLEST_GROUP].sum():
        bars.append(Bar("In smaller groups", in_small_groups))
    return bars


def metamodel_accuracy(source: Source) -> MetamodelAccuracy | None:
    """The metamodel's accuracy for the makespan."""
    accuracy = source.table("accuracy.csv", "target", "mean_rmae", "coverage")
    if accuracy is None:
        return None
    makespan = accuracy.set_index("target").loc["makespan_s"]
    return MetamodelAccuracy(
        solves=source.summary.get("solves"),
        mean_error=makespan["mean_rmae"],
        coverage=makespan["coverage"],
    )


def _held_out_batches(source: Source) -> pd.DataFrame | None:
    """With the forecasts of the form that plans."""
    by_steps = source.table("step_forecasts.csv", "weight", "time_s", "forecast_s")
    if by_steps is not None:
        return by_steps.query("weight >= 0.5 and time_s > 0")  # the others hold a pause
    forecasts = source.table("forecasts.csv", "split", "time_s", "forecast_s")
    return None if forecasts is None else forecasts[forecasts["split"] == "random"]


def _round_step(at_least: float) -> float:
    power = 10 ** math.floor(math.log10(max(at_least, SMALLEST_STEP)))
    return float(min(step * power for step in ROUND_STEPS if step * power >= at_least))
