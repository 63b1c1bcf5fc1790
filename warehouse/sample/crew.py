"""Simulated pickers who walk, search and lift, and follow no regression formula.

Much of what slows them is no term of the step model: a cart gathers speed, grows heavier on its
way, and a handful of pieces is taken at once. So a model that is right here is not right by design.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.sample.store import log_normal

ABILITIES = ("legs", "eyes", "hands", "back", "paperwork")
LEARNED_ABILITIES = np.isin(ABILITIES, ["eyes", "hands"])

# An average picker's seconds.
METRE_S = 0.9
SPEEDING_UP_S = 3.0  # on a long way; a cart reaches its speed within a few metres
SPEEDING_UP_M = 4.0
HALF_SPEED_KG = 2000  # the load that would halve the speed
TURN_S = 2.5
SEARCH_S = 7.0
STRETCH_S = 4.0  # to the upper level
CONFIRM_S = 2.5
CHOOSE_TOTE_S = 0.3  # for each further order
FIRST_PIECE_S = 2.4
HANDFULS = 0.75  # the power of the number of pieces
KILOGRAM_S = 0.35
BOTH_HANDS_KG = 4.0
BOTH_HANDS_S = 1.5  # a piece
TAKE_CART_S = 30.0
LABEL_TOTE_S = 9.0
HAND_IN_S = 14.0  # at each drop-off
UNLOAD_TOTE_S = 5.0
# Now and then an article is not where it should be. Hunting for it is work too.
HUNT_CHANCE = 0.01
HUNT_S = 45.0

# How people differ and change, as standard deviations of the logarithm of their time.
OVERALL_SD = 0.1
ABILITY_SD = 0.14
DAILY_DRIFT_SD = 0.005
DAY_SD = 0.04
SITE_DAY_SD = 0.02
STEP_SD = 0.45
FIRST_DAY_EXTRA = 0.9  # of a newcomer's time for what is learned; it fades as a power of the days
LEARNING_POWER = 0.7


class Effort(NamedTuple):
    """An average picker's seconds, with a column for each of the `ABILITIES`."""

    to_scans: Floats  # for each line, since the scan before it or since taking the cart
    to_hand_in: Floats  # for each batch, from its last scan


@dataclass(frozen=True, eq=False)
class Crew:
    """The pickers of a site, and the truth about their times. Days count from the log's first."""

    floor: Floor
    piece_kg: pd.Series  # by location
    picker_ids: pd.Index
    factors: Floats  # by picker and ability
    drifts: Floats  # by picker and day, up to the day after the log
    first_days: Floats  # minus infinity for those who were there before the log

    @property
    def tomorrow(self) -> int:
        """The day after the log."""
        return self.drifts.shape[1] - 1

    def factors_on(self, day: int) -> Floats:
        """Each picker's factors on that day, their form aside."""
        days_there = np.maximum(day - self.first_days, 0)
        extra = FIRST_DAY_EXTRA / (1 + days_there) ** LEARNING_POWER
        drift = self.drifts[:, min(day, self.tomorrow)]
        return self.factors * drift[:, None] * (1 + np.outer(extra, LEARNED_ABILITIES))

    def effort(self, lines: pd.DataFrame) -> Effort:
        """The effort of these lines of a log or of pick lists, which are in walking order."""
        batch, _ = pd.factorize(lines["batch_id"])
        is_first = _is_new(batch)
        places = self.floor.locations.loc[lines["location"]]
        point = places["point"].to_numpy()
        pieces = lines["quantity"].to_numpy(float)
        piece_kg = self.piece_kg[lines["location"]].to_numpy()
        carried_kg = pd.Series(pieces * piece_kg).groupby(batch).cumsum().to_numpy()
        orders = lines["order_id"].groupby(batch).nunique().to_numpy()

        way_m = self.floor.distance_m(
            np.where(is_first, self.floor.depot, np.roll(point, 1)), point
        )
        is_turn = is_first | _is_new(self.floor.points.aisle[point])
        is_new_bin = is_first | _is_new(lines["location"].to_numpy())
        confirm_s = CONFIRM_S + CHOOSE_TOTE_S * (orders[batch] - 1)
        at_scans = {
            "legs": _walk_s(way_m, carried_kg - pieces * piece_kg) + TURN_S * is_turn,
            "eyes": (SEARCH_S + HUNT_CHANCE * HUNT_S) * is_new_bin,
            "hands": FIRST_PIECE_S * pieces**HANDFULS + confirm_s,
            "back": pieces * (KILOGRAM_S * piece_kg + BOTH_HANDS_S * (piece_kg > BOTH_HANDS_KG)),
            "paperwork": is_first * (TAKE_CART_S + LABEL_TOTE_S * orders[batch]),
        }
        at_scans["back"] += STRETCH_S * is_new_bin * (places["level"].to_numpy() > 1)

        is_last = np.roll(is_first, -1)
        back_m, doors = self._way_back(lines["drop_off"], batch, point[is_last])
        at_the_end = {
            "legs": _walk_s(back_m, carried_kg[is_last]),
            "paperwork": HAND_IN_S * doors + UNLOAD_TOTE_S * orders,
        }
        return Effort(_by_ability(at_scans), _by_ability(at_the_end))

    def true_times_s(self, lines: pd.DataFrame, day: int) -> pd.DataFrame:
        """The expected seconds of each whole tour on that day, with a column for each picker."""
        batch, batch_ids = pd.factorize(lines["batch_id"])
        effort = self.effort(lines)
        tours_s = pd.DataFrame(effort.to_scans).groupby(batch).sum() + effort.to_hand_in
        return pd.DataFrame(tours_s.to_numpy() @ self.factors_on(day).T, batch_ids, self.picker_ids)

    def drawn_times_s(
        self, lines: pd.DataFrame, day: int, random: np.random.Generator
    ) -> pd.Series:
        """What each tour takes its `picker_id` on one such day, without pauses."""
        batch, batch_ids = pd.factorize(lines["batch_id"])
        picker = self.picker_ids.get_indexer(lines["picker_id"])
        factors = self.factors_on(day) * draw_forms(random, len(self.picker_ids))[:, None]
        effort = self.effort(lines)
        to_scans_s = draw_steps_s(random, (effort.to_scans * factors[picker]).sum(axis=1))
        to_hand_in_s = (effort.to_hand_in * factors[picker[_is_new(batch)]]).sum(axis=1)
        tours_s = np.bincount(batch, to_scans_s) + draw_steps_s(random, to_hand_in_s)
        return pd.Series(tours_s, batch_ids)

    def _way_back(self, drop_offs: pd.Series, batch: Ints, points: Ints) -> tuple[Floats, Ints]:
        """The metres home past each batch's drop-offs, which lie in a row, and their number."""
        by_batch = drop_offs.groupby(batch)
        ends = [by_batch.agg(end).map(self.floor.drop_offs).to_numpy() for end in ("min", "max")]
        distance_m = self.floor.distance_m
        ways_m = [
            distance_m(points, near) + distance_m(near, far) + distance_m(far, self.floor.depot)
            for near, far in (ends, ends[::-1])
        ]
        return np.minimum(*ways_m), by_batch.nunique().to_numpy()


def draw_abilities(
    random: np.random.Generator, pickers: int, days: int, unlikeness: float
) -> tuple[Floats, Floats]:
    """The `factors` and the `drifts` of a crew."""
    overall = random.normal(0, OVERALL_SD, (pickers, 1))
    own = random.normal(0, ABILITY_SD, (pickers, len(ABILITIES)))
    walks = random.normal(0, DAILY_DRIFT_SD, (pickers, days)).cumsum(axis=1)
    return np.exp(unlikeness * (overall + own)), np.exp(unlikeness * walks)


def draw_forms(random: np.random.Generator, pickers: int) -> Floats:
    """The factor on all of each picker's times on one day."""
    return log_normal(random, 1, SITE_DAY_SD, count=1) * log_normal(random, 1, DAY_SD, pickers)


def draw_steps_s(random: np.random.Generator, means_s: Floats) -> Floats:
    """Times for steps with these means, which allow for the odd hunt."""
    count = len(means_s)
    hunts_s = random.exponential(HUNT_S, count) * (random.random(count) < HUNT_CHANCE)
    return (means_s - HUNT_CHANCE * HUNT_S) * log_normal(random, 1, STEP_SD, count) + hunts_s


def _walk_s(way_m: Floats, load_kg: Floats) -> Floats:
    speeding_up_s = -SPEEDING_UP_S * np.expm1(-way_m / SPEEDING_UP_M)
    return (METRE_S * way_m + speeding_up_s) * (1 + load_kg / HALF_SPEED_KG)


def _by_ability(seconds: dict[str, Floats]) -> Floats:
    return np.asarray(pd.DataFrame(seconds).reindex(columns=list(ABILITIES), fill_value=0.0))


def _is_new(values: np.ndarray) -> np.ndarray:
    return np.append(True, values[1:] != values[:-1])
