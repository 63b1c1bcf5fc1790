"""A simulated pick log of whole shifts, in which batches follow each other and people pause."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.sample.crew import Crew, Effort, draw_forms, draw_steps_s
from pickwise.warehouse.sample.log import FIRST_DAY, SHIFT_S, in_walking_order
from pickwise.warehouse.sample.store import MEAN_LINES, Store, as_table, draw_lines, numbered
from pickwise.warehouse.units import DAY_S, HOUR_S

BREAKS_S = {2 * HOUR_S: 600, 4 * HOUR_S: 1800, 6 * HOUR_S: 600}  # by when each is due
BREAK_SD = 0.2  # of the logarithm of its length
WAIT_CHANCE = 0.1  # before each batch
WAIT_S = (40, 400)  # the shortest and the longest
TIRING = 0.01  # the share that each hour of a shift adds to all times
NEWCOMERS_DAYS = (5, 15)  # before the log's end, the fewest and the most
PALLET_SHARE = 0.04  # of the batches
STAMPED_AT_END_SHARE = 0.05


@dataclass(frozen=True)
class Habits:
    """How a site of stepwise pickers works."""

    mean_lines: float = MEAN_LINES  # of an order
    orders_on_cart: tuple[int, int] = (3, 3)  # the fewest and the most in the log
    on_duty: int = 6  # pickers on each day
    newcomers: int = 2  # of the regular pickers; they begin in the log's last weeks, and learn
    pausing_inside: float = 0.3  # the share of the pickers who take breaks with a cart half done


def draw_tours(
    random: np.random.Generator, store: Store, count: int, habits: Habits
) -> pd.DataFrame:
    """The lines of that many batches, which have no pickers and no times yet."""
    fewest, most = habits.orders_on_cart
    lines = draw_lines(random, count, most, habits.mean_lines)
    batch, place_on_cart = np.divmod(lines["order"].to_numpy(), most)
    is_on_cart = place_on_cart < random.integers(fewest, most + 1, count)[batch]
    lines = lines.assign(batch=batch)[is_on_cart].drop_duplicates(["order", "place"])
    lines = in_walking_order(lines)
    table = as_table(store, lines, order_prefix="L")
    table.insert(0, "batch_id", numbered("B", lines["batch"].to_numpy()))
    return table


def work_shifts(
    random: np.random.Generator, crew: Crew, tours: pd.DataFrame, workloads: Floats, habits: Habits
) -> tuple[pd.DataFrame, Crew]:
    """Have the crew pick the tours, day after day. `workloads` says how often each is on duty.

    Returns the log, and the crew with its newcomers' first days.
    """
    queue = _Queue(tours, crew.effort(tours))
    on_duty = min(habits.on_duty, len(workloads))
    expected_days = queue.work_s / (SHIFT_S - sum(BREAKS_S.values())) / on_duty
    newcomers = np.argsort(-workloads)[: min(habits.newcomers, on_duty - 1)]
    first_days = crew.first_days.copy()
    first_days[newcomers] = int(expected_days) - random.integers(*NEWCOMERS_DAYS, len(newcomers))
    crew = replace(crew, first_days=first_days)
    pauses_inside = random.random(len(workloads)) < habits.pausing_inside

    picker_of_line = []
    scans_s = []
    day = 0
    while not queue.is_empty:
        factors = crew.factors_on(day) * draw_forms(random, len(crew.picker_ids))[:, None]
        for picker in _on_duty(random, workloads, first_days[: len(workloads)] - day, on_duty):
            shift_s = queue.work_shift(random, factors[picker], pauses_inside[picker])
            scans_s.append(day * DAY_S + shift_s)
            picker_of_line.append(np.full(len(shift_s), picker))
        day += 1

    log = _as_logged(random, tours, np.concatenate(scans_s))
    log.insert(1, "picker_id", crew.picker_ids.array.take(np.concatenate(picker_of_line)))
    return log, replace(crew, drifts=crew.drifts[:, : day + 1])


def _on_duty(random: np.random.Generator, workloads: Floats, starts_in: Floats, count: int) -> Ints:
    """Newcomers work every day once they have begun, and the others are drawn."""
    learning = np.flatnonzero(np.isfinite(starts_in) & (starts_in <= 0))
    chances = workloads * np.isinf(starts_in)
    others = min(count - len(learning), int(np.count_nonzero(chances)))
    drawn = random.choice(len(chances), others, replace=False, p=chances / chances.sum())
    return np.append(learning, drawn)


class _Queue:
    """The batches that wait to be picked."""

    def __init__(self, tours: pd.DataFrame, effort: Effort) -> None:
        self.effort = effort
        batch, _ = pd.factorize(tours["batch_id"])
        self.edges = np.append(0, np.cumsum(np.bincount(batch)))  # where each one's lines begin
        self.work_s = effort.to_scans.sum() + effort.to_hand_in.sum()
        self.next = 0

    @property
    def is_empty(self) -> bool:
        return self.next == len(self.effort.to_hand_in)

    def work_shift(
        self, random: np.random.Generator, factors: Floats, pauses_inside: bool
    ) -> Floats:
        """Pick batches until a shift is over, and return the seconds of their scans within it."""
        clock_s = 0.0
        scans_s: list[Floats] = [np.zeros(0)]
        breaks_due_s = list(BREAKS_S)
        while clock_s < SHIFT_S and not self.is_empty:
            to_scans = self.effort.to_scans[self.edges[self.next] : self.edges[self.next + 1]]
            effort = np.vstack([to_scans, self.effort.to_hand_in[self.next]])
            tiredness = 1 + TIRING * (clock_s - SHIFT_S / 2) / HOUR_S
            steps_s = draw_steps_s(random, effort @ factors * tiredness)
            if breaks_due_s and clock_s >= breaks_due_s[0]:
                break_s = BREAKS_S[breaks_due_s.pop(0)] * random.lognormal(0, BREAK_SD)
                steps_s[random.integers(len(to_scans)) if pauses_inside else 0] += break_s
            if random.random() < WAIT_CHANCE:
                steps_s[0] += random.uniform(*WAIT_S)
            scans_s.append(clock_s + np.cumsum(steps_s[:-1]))
            clock_s += steps_s.sum()
            self.next += 1
        return np.concatenate(scans_s)


def _as_logged(random: np.random.Generator, tours: pd.DataFrame, scans_s: Floats) -> pd.DataFrame:
    """Some batches go on pallets, and some have all their lines confirmed at the end."""
    batch, batch_ids = pd.factorize(tours["batch_id"])
    is_pallet, is_stamped_at_end = (
        random.random(len(batch_ids)) < share for share in (PALLET_SHARE, STAMPED_AT_END_SHARE)
    )
    ends_s = pd.Series(scans_s).groupby(batch).transform("max")
    logged_s = np.where(is_stamped_at_end[batch], ends_s, scans_s).round().astype(np.int64)
    carriers = pd.array(np.where(is_pallet, "pallet", "roll cage"), "str")
    log = tours.assign(carrier=carriers.take(batch))
    log.insert(0, "timestamp", FIRST_DAY + logged_s)
    return log
