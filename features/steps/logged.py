"""Add to a cleaned log what the step model learns from."""

import numpy as np
import pandas as pd

from pickwise.features.scans import Scans
from pickwise.features.steps.legs import legs_of
from pickwise.features.steps.quantities import LEVELS, at_picks, by_batch
from pickwise.features.steps.spans import cut_spans
from pickwise.features.steps.stamps import read_stamps
from pickwise.features.steps.turns import NO_BATCH, Turns
from pickwise.warehouse.site import PIECE_MEASURES

# If a larger share of the batches overlap, the others need not be whole tours either.
MOST_OVERLAPPING = 0.2
ESTIMATED = "estimated_"


def with_steps(
    batches: pd.DataFrame, scans: Scans, max_speed_m_s: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The batches with their `workday` and the quantities of their whole tours, and their spans.

    A feature that `batches` lacks is not in use, and is not counted here either. A batch that
    `overlaps` another of its picker is not `ordinary`, since its steps hold the other's picks too.
    """
    unused = [measure for measure in PIECE_MEASURES if measure not in batches]
    lines = scans.lines.drop(columns=unused, errors="ignore")
    picks = at_picks(_with_usual_measures(lines), scans.batch, scans.floor)
    if "level" not in batches:
        picks = {name: values for name, values in picks.items() if name not in LEVELS}
    legs = legs_of(scans)
    stamps = read_stamps(scans, legs, picks["bins"], max_speed_m_s)

    turns = Turns(batches, scans)
    overlaps = turns.overlap()
    previous = turns.previous()
    if overlaps.mean() > MOST_OVERLAPPING:
        previous = np.full_like(previous, NO_BATCH)

    counted = [name for name in picks if name not in batches and picks[name].dtype == bool]
    totals = by_batch({name: picks[name] for name in picks if name not in batches}, scans.batch)
    batches = batches.join(totals.astype(dict.fromkeys(counted, np.int32))).assign(
        legs_m=legs.out_m + legs.back_m,
        tour_m=legs.out_m + scans.by_batch(scans.steps_m) + legs.back_m,
        further_doors=legs.further_doors,
        workday=turns.workdays(),
        overlaps=overlaps,
        ordinary=batches["ordinary"] & ~overlaps,
    )
    for measure in PIECE_MEASURES:
        if measure in batches and batches[measure].hasnans:
            batches[ESTIMATED + measure] = scans.by_batch(picks[measure])
    return batches, cut_spans(with_estimates(batches), previous, scans, picks, legs, stamps)


def with_estimates(batches: pd.DataFrame) -> pd.DataFrame:
    """The batches with an estimate in place of each mass or volume that is not known."""
    estimated = [measure for measure in PIECE_MEASURES if ESTIMATED + measure in batches]
    return batches.assign(**{measure: batches[ESTIMATED + measure] for measure in estimated})


def _with_usual_measures(lines: pd.DataFrame) -> pd.DataFrame:
    """A piece of unknown mass or volume is taken to have the median, as in a plan."""
    usual = {
        measure: (lines[measure] / lines["pieces"]).median() * lines["pieces"]
        for measure in PIECE_MEASURES
        if measure in lines and lines[measure].hasnans
    }
    return lines.fillna(usual)
