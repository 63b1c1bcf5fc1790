"""Divide a day's orders into waves: orders that may share a cart, and whose windows are alike."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints


@dataclass
class _Wave:
    orders: list[int]
    zone: int
    first_release_s: float  # of its first order
    due_s: float  # of its first order, which is the most urgent
    last_release_s: float
    widest_window_s: float

    def admits(self, zone: int, release_s: float, due_s: float) -> bool:
        """Whether every order would keep half of its window in the wave's common one."""
        if zone != self.zone:
            return False
        if release_s == self.first_release_s and due_s == self.due_s:
            return True
        common_window_s = self.due_s - max(self.last_release_s, release_s)
        return common_window_s > max(self.widest_window_s, due_s - release_s) / 2

    def add(self, order: int, release_s: float, due_s: float) -> None:
        self.orders.append(order)
        self.last_release_s = max(self.last_release_s, release_s)
        self.widest_window_s = max(self.widest_window_s, due_s - release_s)


def waves_of(problem: Problem) -> list[Ints]:
    """The orders of each wave, zone by zone and the most urgent wave first."""
    zones = problem.sections
    releases_s = problem.orders["release_s"].to_numpy(float)
    dues_s = _finite_dues_s(problem)
    waves: list[_Wave] = []
    for order in np.lexsort((releases_s, dues_s, zones)).tolist():
        release_s = releases_s[order]
        due_s = dues_s[order]
        if waves and waves[-1].admits(zones[order], release_s, due_s):
            waves[-1].add(order, release_s, due_s)
        else:
            wave = _Wave(
                orders=[order],
                zone=zones[order],
                first_release_s=release_s,
                due_s=due_s,
                last_release_s=release_s,
                widest_window_s=due_s - release_s,
            )
            waves.append(wave)
    return [np.sort(wave.orders) for wave in waves]


def _finite_dues_s(problem: Problem) -> Floats:
    """The due times. An order with none is due a shift after the day's last release or due time."""
    dues_s = problem.orders["due_s"].to_numpy(float)
    last_due_s = dues_s[np.isfinite(dues_s)].max(initial=0.0)
    last_event_s = max(problem.orders["release_s"].max(), last_due_s)
    return np.asarray(np.minimum(dues_s, last_event_s + problem.rules.shift_s))
