"""Tell which of a log's timestamps say when a pick was made.

Many do not. Some systems keep whole minutes, some pickers confirm several lines in one burst, and
`batch_times` has only a start and an end. Where single steps cannot be seen, their sum still can.
"""

from typing import NamedTuple

import numpy as np

from pickwise.features.scans import SECOND, Scans
from pickwise.features.steps.legs import Legs
from pickwise.warehouse.arrays import Flags, Floats, Ints

COARSE_S = 10  # a clock whose ticks are this long hides single steps
QUICKEST_PICK_S = 2.0  # nobody gets to another bin and picks from it so soon
BURSTS_ARE_USUAL = 0.2  # if this share of the batches has one
FEWEST_LISTED = 30  # batches in `batch_times`, to tell what their times cover
TIMED_SHARE = 0.5  # a leg is timed if its metres add this share of what other metres add


class Stamps(NamedTuple):
    """What the log's clock shows. Times are in seconds from the start of its first batch.

    Attributes:
        tick_s: All its times are a multiple of this apart.
        is_stepwise: Whether each of a batch's steps is timed.
        first_timed: Each batch's first scan whose time is believed, as a position among all scans.
            Where a batch's time covers a leg, it is the position before its first scan.
        opens_s: That time.
        covers_out: Whether each batch's time covers the way to its first pick.
        covers_back: Whether it covers the way back from its last.
    """

    tick_s: float
    scans_s: Floats
    is_stepwise: Flags
    first_timed: Ints
    opens_s: Floats
    closes_s: Floats
    covers_out: Flags
    covers_back: Flags


def read_stamps(scans: Scans, legs: Legs, is_new_bin: Flags, max_speed_m_s: float) -> Stamps:
    """Judge the log's timestamps."""
    origin = scans.start.min()
    scans_s = (scans.stamps - origin) / SECOND
    starts_s = (scans.start - origin) / SECOND
    closes_s = (scans.end - origin) / SECOND
    tick_s = max(float(np.gcd.reduce(np.append(starts_s, closes_s).round().astype(int))), 1.0)

    least_s = np.maximum(scans.steps_m / max_speed_m_s, QUICKEST_PICK_S * is_new_bin)
    least_s[scans.firsts] = 0.0
    has_bursts, first_timed = _bursts(scans, scans_s, least_s, tick_s)
    first_timed = np.where(scans.is_listed, scans.firsts, first_timed)
    opens_s = np.where(scans.is_listed, starts_s, scans_s[first_timed])

    # A batch that is impossibly quick as a whole was confirmed at its end.
    is_too_quick = closes_s - starts_s + tick_s < scans.by_batch(least_s)
    covers_out, covers_back = _legs_covered(scans, legs, closes_s - starts_s)
    covers_a_leg = (covers_out | covers_back) & ~is_too_quick
    first_timed[covers_a_leg] = scans.firsts[covers_a_leg] - 1
    first_timed[is_too_quick] = scans.lasts[is_too_quick]
    return Stamps(
        tick_s=tick_s,
        scans_s=scans_s,
        is_stepwise=~(has_bursts | is_too_quick | scans.is_listed) & (tick_s < COARSE_S),
        first_timed=first_timed,
        opens_s=np.where(is_too_quick, closes_s, opens_s),
        closes_s=closes_s,
        covers_out=covers_out & covers_a_leg,
        covers_back=covers_back & covers_a_leg,
    )


def _bursts(scans: Scans, scans_s: Floats, least_s: Floats, tick_s: float) -> tuple[Flags, Ints]:
    """Whether each batch has a step that is impossibly quick, and where its first burst ends."""
    if tick_s >= COARSE_S:
        return np.zeros(len(scans.counts), bool), scans.firsts
    gaps_s = np.diff(scans_s, prepend=0.0)
    gaps_s[scans.firsts] = np.inf
    has_bursts = scans.by_batch((gaps_s <= least_s) & (least_s > 0)) > 0
    can_tell = scans.by_batch(least_s) > 0
    if has_bursts.sum() > BURSTS_ARE_USUAL * can_tell.sum():
        has_bursts |= scans.by_batch(gaps_s <= QUICKEST_PICK_S) > 0  # lines at one bin too

    is_in_burst = has_bursts[scans.batch] & (gaps_s <= np.maximum(least_s, QUICKEST_PICK_S))
    burst_ends = np.flatnonzero(~np.append(is_in_burst[1:], False))
    return has_bursts, burst_ends[np.searchsorted(burst_ends, scans.firsts)]


def _legs_covered(scans: Scans, legs: Legs, times_s: Floats) -> tuple[Flags, Flags]:
    """Whether the times in `batch_times` cover each leg: they do if they grow with its length."""
    listed = scans.is_listed
    if listed.sum() < FEWEST_LISTED:
        return np.zeros_like(listed), np.zeros_like(listed)
    inside_m = scans.by_batch(scans.steps_m)
    columns = [legs.out_m, legs.back_m, inside_m, scans.counts, np.ones(len(listed))]
    design = np.column_stack(columns)[listed]
    weights = 1 / np.sqrt(scans.counts[listed])
    rates, *_ = np.linalg.lstsq(design * weights[:, None], times_s[listed] * weights)

    out_s_m, back_s_m, inside_s_m = rates[:3]
    least_s_m = TIMED_SHARE * inside_s_m if inside_s_m > 0 else np.inf
    return listed & (out_s_m > least_s_m), listed & (back_s_m > least_s_m)
