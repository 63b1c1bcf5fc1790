"""One thread's annealing: its temperatures, and which parts it works on.

The cost of a schedule is in squared lines, and so are temperatures.
"""

import math

import numpy as np

from pickwise.optimize.balancing.anneal.kernel import anneal
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.state import initial_state, schedule_of, set_schedule
from pickwise.optimize.kernels import HUGE
from pickwise.warehouse.arrays import Floats, Ints

HOTTEST_SHARE = 0.5  # of the mean square of a part's lines
COLDEST = 0.2
COOLING_TEMPERATURES = 8  # in one step of the long cooling

REHEAT_MOVES_PER_PART = 150
REHEAT_TEMPERATURES = 100  # at most
MILDEST_REHEAT = -0.7  # as a power of ten of the hottest temperature
VARIANCE_REHEAT_END = 1e-3  # of the hottest temperature
STRETCH_SHARE = 0.8  # of the reheats take a stretch of the day; the others take a zone
STRETCH_RADIUS = 6  # slots to each side, at most


class Annealer:
    """A schedule under change, and the best one that it has been."""

    def __init__(self, problem: Problem, *seed: int) -> None:
        self._state = initial_state(problem, *seed)
        self._random = np.random.default_rng(seed)
        self._by_range = problem.rules.objective == "range"
        self.best_slots = schedule_of(self._state)
        self.best_value = HUGE

        lines = problem.column("lines")
        has_choice = problem.column("first") < problem.column("last")
        self.movable = np.flatnonzero(has_choice & (lines > 0))
        zones = problem.column("zone")[self.movable]
        self._movable_by_zone = {zone: self.movable[zones == zone] for zone in np.unique(zones)}
        self._hottest = 1.0
        if len(self.movable):
            mean_square = (lines[self.movable].astype(float) ** 2).mean()
            self._hottest = max(HOTTEST_SHARE * mean_square, 1.0)

    def start_from(self, slots: Ints) -> None:
        """Take this schedule as the current and the best one."""
        set_schedule(self._state, slots)
        self.best_value = HUGE
        self.run(self.movable, moves=0, temperatures=np.ones(1))  # only to measure it

    def adopt_best(self, other: "Annealer") -> None:
        """Take over another annealer's best schedule."""
        self.best_slots[:] = other.best_slots
        self.best_value = other.best_value

    def run(self, candidates: Ints, moves: int, temperatures: Floats) -> None:
        """Try so many moves of the candidate parts, spread evenly over the temperatures."""
        self.best_value = anneal(
            state=self._state,
            candidates=candidates,
            moves=math.ceil(moves / len(temperatures)),
            temperatures=temperatures,
            by_range=self._by_range,
            best_slots=self.best_slots,
            best_value=self.best_value,
        )

    def cool(self, moves: int, begin: float, end: float) -> None:
        """Run one step of the long cooling, whose progress goes from 0 to 1."""
        progress = np.linspace(begin, end, COOLING_TEMPERATURES)
        self.run(self.movable, moves, self._hottest * (COLDEST / self._hottest) ** progress)

    def reheat(self, moves: int) -> None:
        """Spend the moves on short annealings, each of one piece of the best schedule."""
        zones = list(self._movable_by_zone)
        while moves > 0:
            zone = zones[self._random.integers(len(zones))]
            set_schedule(self._state, self.best_slots)
            if self._by_range:
                self._narrow_band(zone)
            takes_stretch = self._random.random() < STRETCH_SHARE
            candidates = self._random_stretch() if takes_stretch else self._movable_by_zone[zone]
            reheat_moves = min(REHEAT_MOVES_PER_PART * len(candidates), moves)
            sweeps = reheat_moves // len(candidates)
            self.run(candidates, reheat_moves, self._reheat_temperatures(sweeps))
            moves -= reheat_moves

    def _reheat_temperatures(self, sweeps: int) -> Floats:
        """A geometric cooling from a random temperature, which falls after every sweep or few."""
        hot = self._hottest * 10 ** self._random.uniform(MILDEST_REHEAT, 0)
        cold = COLDEST if self._by_range else max(VARIANCE_REHEAT_END * self._hottest, COLDEST)
        return np.geomspace(max(hot, 1.0), cold, min(sweeps + 1, REHEAT_TEMPERATURES))

    def _random_stretch(self) -> Ints:
        """The parts near a random one, in all zones: the limit on spread ties them together."""
        slots = self.best_slots[self.movable]
        centre = self._random.choice(slots)
        radius = self._random.integers(1, STRETCH_RADIUS + 1)
        return self.movable[np.abs(slots - centre) <= radius]

    def _narrow_band(self, zone: int) -> None:
        """Let every zone's loads range as they do now at no cost, but this zone's a little less."""
        cells = np.asarray(self._state.cells).reshape(-1, self._state.slots)
        low = cells["load"].min(axis=1)
        high = cells["load"].max(axis=1)
        largest_step = min(np.sqrt(self._hottest) / 2, (high[zone] - low[zone]) / 2)
        # Cubing makes most steps small.
        step_up, step_down = np.floor(self._random.random(2) ** 3 * largest_step + 1)
        low[zone] += step_up
        high[zone] -= step_down
        cells["band_low"] = low[:, None]
        cells["band_high"] = np.maximum(high, low)[:, None]
