"""Add to a cleaned log what the step model learns from."""

import pandas as pd

from pickwise.features.scans import Scans
from pickwise.features.steps.legs import legs_of
from pickwise.features.steps.quantities import LEVELS, at_picks, by_batch
from pickwise.features.steps.spans import cut_spans
from pickwise.features.steps.stamps import read_stamps
from pickwise.warehouse.site import PIECE_MEASURES
from pickwise.warehouse.units import DAY_S, HOUR_S

SHORTEST_REST = pd.Timedelta(seconds=6 * HOUR_S)  # between two shifts
ONE_DAY = pd.Timedelta(seconds=DAY_S)


def with_steps(
    batches: pd.DataFrame, scans: Scans, max_speed_m_s: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The batches with their `workday` and the quantities of their whole tours, and their spans.

    A feature that `batches` lacks is not in use, and is not counted here either.
    """
    unused = [measure for measure in PIECE_MEASURES if measure not in batches]
    lines = scans.lines.drop(columns=unused, errors="ignore")
    picks = at_picks(_with_usual_measures(lines), scans.batch, scans.floor)
    if "level" not in batches:
        picks = {name: values for name, values in picks.items() if name not in LEVELS}
    legs = legs_of(scans)
    stamps = read_stamps(scans, legs, picks["bins"], max_speed_m_s)

    totals = by_batch({name: picks[name] for name in picks if name not in batches}, scans.batch)
    batches = batches.join(totals).assign(
        legs_m=legs.out_m + legs.back_m,
        tour_m=legs.out_m + scans.by_batch(scans.steps_m) + legs.back_m,
        further_doors=legs.further_doors,
        workday=_workdays(batches),
    )
    return batches, cut_spans(batches, scans, picks, legs, stamps)


def _with_usual_measures(lines: pd.DataFrame) -> pd.DataFrame:
    """A piece of unknown mass or volume is taken to have the median, as in a plan."""
    usual = {
        measure: (lines[measure] / lines["pieces"]).median() * lines["pieces"]
        for measure in PIECE_MEASURES
        if measure in lines and lines[measure].hasnans
    }
    return lines.fillna(usual)


def _workdays(batches: pd.DataFrame) -> pd.Series:
    """The date on which each batch's shift began, so that a night shift is one day."""
    in_turn = batches.sort_values(["picker_id", "start"])
    start = in_turn["start"]
    rest = start.groupby(in_turn["picker_id"]).diff()
    shift_start = start.where(rest.isna() | (rest >= SHORTEST_REST)).ffill()
    whole_days = (start - shift_start) // ONE_DAY  # where one id works round the clock
    return (shift_start + whole_days * ONE_DAY).dt.normalize().reindex(batches.index)
