"""Cut each picker's day into spans: stretches of work between two timestamps that are believed.

    cart taken   first scan   scan   last scan   cart left | cart taken   first scan
                     |-- STEP --|-- STEP --|------------ CHANGEOVER ------------|
                     |------- PICKS -------|

Where single steps cannot be seen, one span holds all of a batch's `PICKS`. A `CHANGEOVER` belongs
to the batch that it leads to, and also holds any picks before that batch's first timed scan.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.features.scans import Scans
from pickwise.features.steps.legs import Legs
from pickwise.features.steps.quantities import Quantities, of_the_cart
from pickwise.features.steps.stamps import Stamps
from pickwise.features.steps.terms import TERMS
from pickwise.features.steps.turns import NO_BATCH
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.units import HOUR_S

NO_SPAN = -1
LONGEST_PAUSE_S = 1.5 * HOUR_S  # a longer gap is time off, or other work
FOLLOWING_SHARE = 0.5  # of the batches must follow another promptly, or after a steady gap
# A generous time for a prompt changeover:
PROMPT_S = 600
PROMPT_S_PER_M = 3
PROMPT_S_PER_LINE = 60
# A steady gap is at most so many times a short one:
STEADY_RATIO = 3.0
SHORT_GAP_QUANTILE = 0.1


class Kind(IntEnum):
    """What a span covers."""

    STEP = 0
    PICKS = 1
    CHANGEOVER = 2


class _Part(NamedTuple):
    """Rows of work, such as scans or legs, and the span that each lies in."""

    batch: Ints
    span: Ints
    quantities: Quantities


def cut_spans(
    batches: pd.DataFrame,
    previous: Ints,
    scans: Scans,
    at_picks: Quantities,
    legs: Legs,
    stamps: Stamps,
) -> pd.DataFrame:
    """The spans of the batches that are `ordinary`. `previous` has the batch before each.

    Each has its `batch`, `kind`, `time_s` and the clock's `tick_s`, and a count of each of the
    `TERMS` that the log can show.
    """
    inside, span_of_scan = _spans_inside(batches, scans, stamps)
    previous = _seen_changeovers(batches, previous, scans, stamps)
    followers = np.flatnonzero(previous != NO_BATCH)
    changeovers = pd.DataFrame({"batch": followers, "kind": int(Kind.CHANGEOVER)})
    changeovers["time_s"] = stamps.opens_s[followers] - stamps.closes_s[previous[followers]]

    before = np.full(len(batches), NO_SPAN)  # each batch's changeover
    before[followers] = len(inside) + np.arange(len(followers))
    after = np.full(len(batches), NO_SPAN)
    after[previous[followers]] = before[followers]
    own = span_of_scan[scans.lasts]

    walked = {"tour_m": scans.steps_m, "travel_m": scans.steps_m}
    span_of_pick = np.where(span_of_scan == NO_SPAN, before[scans.batch], span_of_scan)
    picks = _Part(scans.batch, span_of_pick, at_picks | walked)
    way_out = _leg(legs.out_m, np.where(stamps.covers_out, own, before))
    way_back = _leg(legs.back_m, np.where(stamps.covers_back, own, after))
    if scans.floor.drop_offs and "drop_off" in scans.lines:
        way_back.quantities["further_doors"] = legs.further_doors
    parts = [picks, way_out, way_back]
    if (stamps.covers_out | stamps.covers_back).any():
        parts.append(_Part(way_out.batch, before, {"changeovers": np.ones(len(batches))}))

    spans = pd.concat([inside, changeovers], ignore_index=True)
    spans = spans.astype({"batch": np.int32, "kind": np.int8})
    counts = _term_counts(parts, of_the_cart(batches.assign(lines=scans.counts)), len(spans))
    return spans.assign(tick_s=np.float32(stamps.tick_s), **counts)


def _spans_inside(batches: pd.DataFrame, scans: Scans, stamps: Stamps) -> tuple[pd.DataFrame, Ints]:
    """The spans within batches, and the one that each scan is in, if any."""
    batch = scans.batch
    position = np.arange(len(batch))
    is_inside = batches["ordinary"].to_numpy()[batch] & (position > stamps.first_timed[batch])
    is_step = stamps.is_stepwise[batch]
    ends_span = is_inside & (is_step | (position == scans.lasts[batch]))
    span_of_scan = np.where(is_inside, np.cumsum(ends_span) - ends_span, NO_SPAN)

    step_s = np.diff(stamps.scans_s, prepend=0.0)
    picks_s = (stamps.closes_s - stamps.opens_s)[batch]
    columns = {
        "batch": batch,
        "kind": np.where(is_step, Kind.STEP, Kind.PICKS),
        "time_s": np.where(is_step, step_s, picks_s),
    }
    return pd.DataFrame({name: values[ends_span] for name, values in columns.items()}), span_of_scan


def _seen_changeovers(batches: pd.DataFrame, previous: Ints, scans: Scans, stamps: Stamps) -> Ints:
    """Those of the `previous` batches from which the log shows the changeover.

    It shows none unless most batches follow one promptly, or after a steady gap. Otherwise it
    holds only a sample of them.
    """
    is_ordinary = batches["ordinary"].to_numpy()
    gap_s = stamps.opens_s - stamps.closes_s[previous]
    prompt_s = _prompt_s(batches, untimed_lines=stamps.first_timed - scans.firsts + 1)
    is_pair = (previous != NO_BATCH) & is_ordinary & is_ordinary[previous]
    is_seen = is_pair & (gap_s >= 0) & (gap_s <= prompt_s + LONGEST_PAUSE_S)
    if not is_seen.any():
        return np.full_like(previous, NO_BATCH)

    steady_s = STEADY_RATIO * np.quantile(gap_s[is_seen], SHORT_GAP_QUANTILE)
    follows = is_seen & (gap_s <= np.maximum(prompt_s, steady_s))
    follow_each_other = follows.sum() >= FOLLOWING_SHARE * is_ordinary.sum()
    return np.where(is_seen & follow_each_other, previous, NO_BATCH)


def _prompt_s(batches: pd.DataFrame, untimed_lines: Ints) -> Floats:
    legs_m = batches["legs_m"].to_numpy()
    return PROMPT_S + PROMPT_S_PER_M * legs_m + PROMPT_S_PER_LINE * untimed_lines


def _leg(length_m: Floats, span: Ints) -> _Part:
    """One end of each tour. The work at the depot is shared equally between the two."""
    half_a_cart = np.full(len(span), 0.5)
    quantities = {"tour_m": length_m, "legs_m": length_m, "carts": half_a_cart}
    return _Part(np.arange(len(span)), span, quantities)


def _term_counts(parts: list[_Part], of_carts: Quantities, span_count: int) -> Quantities:
    counts: Quantities = {}
    for part in parts:
        quantities = part.quantities | {name: each[part.batch] for name, each in of_carts.items()}
        slot = part.span - NO_SPAN  # the first slot takes what is in no span
        for name, term in TERMS.items():
            if (count := term.occurrences(quantities)) is not None:
                by_span = np.bincount(slot, count, span_count + 1)[1:].astype(np.float32)
                counts[name] = counts.get(name, 0) + by_span
    return counts
