"""Put each picker's batches in turn: which day each belongs to, and which are picked together."""

import numpy as np
import pandas as pd

from pickwise.features.scans import SECOND, Scans
from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.checks.pick_log import UNNAMED_PICKER
from pickwise.warehouse.units import DAY_S, HOUR_S

NO_BATCH = -1
SHORTEST_REST = 6 * HOUR_S * SECOND  # between two shifts
ONE_DAY = DAY_S * SECOND
SLIGHT_OVERLAP = 5 * SECOND  # as clocks may show where one batch ends and the next begins


class Turns:
    """The batches of a log, picker by picker and in the order that they start."""

    def __init__(self, batches: pd.DataFrame, scans: Scans) -> None:
        picker, _ = pd.factorize(batches["picker_id"])
        self.in_turn = np.lexsort((scans.end, scans.start, picker))
        self.picker = picker[self.in_turn]
        self.is_first = np.diff(self.picker, prepend=-1) != 0
        self.start = scans.start[self.in_turn]
        self.end = scans.end[self.in_turn]
        self.local_start = batches["start"].to_numpy()[self.in_turn]
        self.is_named = (batches["picker_id"] != UNNAMED_PICKER).to_numpy()

    def previous(self) -> Ints:
        """For each batch, its picker's one before it. That is unknown if the log names nobody."""
        before = np.where(self.is_first, NO_BATCH, np.roll(self.in_turn, 1))
        return np.where(self.is_named, self._by_batch(before), NO_BATCH)

    def overlap(self) -> Flags:
        """Whether each batch was under way together with another of the same picker."""
        latest_end = pd.Series(self.end).groupby(self.picker).cummax().to_numpy()
        joins_earlier = ~self.is_first & (self.start + SLIGHT_OVERLAP < np.roll(latest_end, 1))
        return self._by_batch(joins_earlier | np.roll(joins_earlier, -1)) & self.is_named

    def workdays(self) -> np.ndarray:
        """The date on which each batch's shift began, so that a night shift is one day."""
        start = self.local_start
        begins_shift = self.is_first | (start - np.roll(start, 1) >= SHORTEST_REST)
        shift_start = start[begins_shift][np.cumsum(begins_shift) - 1]
        whole_days = (start - shift_start) // ONE_DAY  # where one id works round the clock
        dates = (shift_start + whole_days * ONE_DAY).astype("datetime64[D]")
        return self._by_batch(dates.astype(start.dtype))

    def _by_batch(self, values: np.ndarray) -> np.ndarray:
        by_batch = np.empty_like(values)
        by_batch[self.in_turn] = values
        return by_batch
