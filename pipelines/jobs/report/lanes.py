"""The timeline's lanes: whose they are, in which order they come, and the shift of each."""

import math
from typing import NamedTuple

import pandas as pd

from pickwise.pipelines.jobs.report.stored_plan import StoredPlan


class Shift(NamedTuple):
    """A picker's hours, in seconds from the plan's start."""

    start_s: float
    end_s: float  # infinite if it has no end


def shifts_by_picker(plan: StoredPlan) -> dict[str, Shift]:
    """None is known in an earlier release's plan, and none is told under pseudonyms."""
    hours = plan.picker_hours
    if hours is None or "shift_start_s" not in hours or plan.is_under_pseudonyms:
        return {}
    return {
        picker.picker_id: Shift(picker.shift_start_s, picker.shift_end_s)
        for picker in hours.fillna({"shift_end_s": math.inf}).itertuples()
    }


def in_lane_order(plan: StoredPlan, shifts: dict[str, Shift]) -> pd.DataFrame:
    """The batches by their pickers' shifts. Without a shift, a picker's first batch stands in.

    Under pseudonyms, pickers are numbered, and their ids have no part in the order.
    """
    batches = plan.batches
    firsts = batches.drop_duplicates("picker_id")
    tie_breakers = firsts["batch_id" if plan.is_under_pseudonyms else "picker_id"]
    places = {
        first.picker_id: (shifts.get(first.picker_id, Shift(first.start_s, math.inf)), tie_breaker)
        for first, tie_breaker in zip(firsts.itertuples(), tie_breakers, strict=True)
    }
    pickers = sorted(places, key=places.__getitem__)
    lanes = batches["picker_id"].map({picker: lane for lane, picker in enumerate(pickers)})
    if plan.is_under_pseudonyms:
        batches = batches.assign(picker_id=[f"Picker {lane + 1}" for lane in lanes])
    return batches.iloc[lanes.argsort(kind="stable")].reset_index(drop=True)
