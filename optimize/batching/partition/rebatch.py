"""Improve a batching by solving it anew, as a whole and a window at a time."""

from collections.abc import Callable

import numpy as np

from pickwise.optimize.batching.partition.bench import Bench
from pickwise.optimize.batching.partition.dive import dive, relax
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.relaxation import IN_BEAM, Relaxation
from pickwise.warehouse.arrays import Flags

WINDOW = (35, 65)  # orders
WHOLE_WIDTH = 5  # of the beam for 100 orders; it narrows with more
WINDOW_WIDTH = 5
# of a batch's time: how much worse than the old batches a window's search may get on the way
SLACK = 0.2
# how often the windows may cover all orders in vain before a fresh start; twice that for the best
PATIENCE = 3
LINKS = 5  # batches for each order that say which batches belong in one window


class Rebatcher:
    def __init__(self, bench: Bench, best: Pool, met: Pool, polish: Callable[[Pool], Pool]) -> None:
        """`met` holds batches seen so far, and `polish` improves a partition by other means."""
        self.bench, self.polish = bench, polish
        self.best = self.current = best
        self.known, self.count = met, len(bench.fills)
        self.roots: list[Relaxation] = []
        self.dives = self.in_vain = 0

    @property
    def stuck(self) -> bool:
        leading = self.current.total_s <= self.best.total_s + 1e-9
        return self.in_vain > PATIENCE * (1 + leading) * self.count

    def adopt(self, other: Pool) -> None:
        self.best = self.current = best_of_both(other, self.best)
        self.known, self.in_vain = other + self.known, 0

    def start_afresh(self) -> None:
        if not self.roots:
            self.roots = relax(self.bench, self.best, self.known, None, np.inf)
            if not self.roots:
                return
            self.known = self.roots[0].likeliest(IN_BEAM)
        hopeful = [root for root in self.roots if root.value_s < self.best.total_s] or self.roots
        root, self.dives, self.in_vain = hopeful[self.dives % len(hopeful)], self.dives + 1, 0
        if self.dives > len(hopeful):
            root.price_at_corner(2)
            root.price_at_centre(1, 2)
            root.solve()
        fresh = dive(root, max(WHOLE_WIDTH * 100 // max(self.count, 100), 2), np.inf)
        self.current = best_of_both(fresh, self.polish(fresh)) if self.bench.spend(0) else self.best
        self.best = best_of_both(self.best, self.current)

    def mend_window(self) -> None:
        chosen = self._window()
        old = new = self.current[chosen]
        known = self.known.within(old.orders, self.count)
        for relaxed in relax(
            self.bench, old, known, self.roots[0] if self.roots else None, old.total_s
        ):
            new = best_of_both(
                new, dive(relaxed, WINDOW_WIDTH, old.total_s + SLACK * self.bench.batch_s)
            )
        self.in_vain = 0 if new.total_s < old.total_s - 1e-6 else self.in_vain + len(old.orders)
        self.current = self.current[~chosen] + new
        self.best = best_of_both(self.best, self.current)

    def _window(self) -> Flags:
        """Some batches that good batches link with each other, favouring poor ones."""
        current, random = self.current, self.bench.random
        poor_s = np.full(len(current), 0.005 * self.bench.batch_s)
        if self.roots:
            reduced_s = self.roots[0].reduced_s(self.roots[0].centre, current)
            poor_s += reduced_s - reduced_s.min()
        links = np.append(current.batch_of(), len(current))[
            self.known.members[: LINKS * self.count]
        ]
        chosen, pull, sizes = np.zeros(len(current), bool), np.zeros(len(current)), current.sizes
        wanted = min(
            max(random.integers(*WINDOW), random.integers(3, 7) * sizes.mean()),
            self.count,
            4 * WINDOW[1],
        )
        while sizes[chosen].sum() < wanted:
            weights = np.where(
                chosen, 0.0, (pull + 0.1 * pull.mean()) ** 3 * poor_s**0.5 if pull.any() else poor_s
            )
            new = random.choice(len(current), p=weights / weights.sum())
            chosen[new] = True
            pull += np.bincount(
                links[(links == new).any(axis=1)].ravel(), minlength=len(current) + 1
            )[:-1]
        return chosen
