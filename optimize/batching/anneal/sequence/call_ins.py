"""Decide between rounds who works today, where a picker gets no work or at least `min_work_s`.

"None or enough" cannot be reached by small steps under one penalty. So a picker who has too little
is either called, and drawn up to the minimum, or not, and drawn down to nothing. Where that leads
nowhere for a while, one picker is changed over.
"""

import numpy as np

from pickwise.optimize.batching.anneal.sequence.timetable import Timetable

DECIDED_FROM = 0.25  # of a cooling; until then, whoever has a good part of the minimum is called
PATIENCE = 0.04  # of a cooling
LEAST_PROGRESS = 0.9  # the underwork must fall to this share of what it was
GOOD_PART = (0.3, 1.0)  # of the minimum; each cooling draws its own


class CallIns:
    """The decisions of one cooling."""

    def __init__(self, table: Timetable, random: np.random.Generator) -> None:
        self.table = table
        self.random = random
        self.good_part = random.uniform(*GOOD_PART)
        self.least_underwork_s = np.inf
        self.last_progress = 0.0

    def update(self, share: float) -> None:
        """Set each picker's `is_called` for this share of the cooling."""
        limits = self.table.limits
        worked_s = self.table.tallies["worked_s"]
        if share < DECIDED_FROM:
            limits["is_called"] = worked_s >= self.good_part * limits["call_in_s"]
            self.last_progress = share
            return

        underwork_s = self.table.tallies["underwork_s"]
        is_settled = underwork_s == 0
        limits["is_called"][is_settled] = worked_s[is_settled] > 0
        if is_settled.all() or underwork_s.sum() < LEAST_PROGRESS * self.least_underwork_s:
            self.least_underwork_s = underwork_s.sum() or np.inf
            self.last_progress = share
        elif share - self.last_progress >= PATIENCE or share >= 1:
            picker = self.random.choice(np.flatnonzero(~is_settled))
            limits["is_called"][picker] = not limits["is_called"][picker]
            self.least_underwork_s = np.inf
            self.last_progress = share
