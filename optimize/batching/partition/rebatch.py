"""Improve a batching by partitioning it anew: as a whole, or a window of batches at a time."""

from collections.abc import Callable

import numpy as np

from pickwise.optimize.batching.partition.context import Context
from pickwise.optimize.batching.partition.dive import USUAL_SIZE, dive, relax
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.relaxation import IN_BEAM, Relaxation
from pickwise.warehouse.arrays import Flags, Floats

WHOLE_DAY_WIDTH = 5  # of the beam, for the usual size; it narrows with more orders
NARROWEST_BEAM = 2
WINDOW_WIDTH = 5

# A window's size is drawn from each of these ranges, and the larger is taken.
WINDOW_ORDERS = (35, 65)
WINDOW_BATCHES = (3, 7)
MOST_WINDOW_ORDERS = 260
LINKS_PER_ORDER = 5  # good batches, which say which of the present ones belong in one window
UNLINKED_PULL = 0.1  # of the mean, so that any batch may join a window

# Shares of a typical batch's time:
WINDOW_SLACK = 0.2  # by which a window's search may get worse than the old batches on the way
LEAST_POORNESS = 0.005

# How often the windows may cover all orders in vain before the search has stalled:
PATIENCE = 3
PATIENCE_WITH_BEST = 6
LEAST_GAIN_S = 1e-6
ROUNDING_S = 1e-9


class Rebatcher:
    """A large neighbourhood search over partitions, with restarts."""

    def __init__(
        self, context: Context, start: Pool, known: Pool, polish: Callable[[Pool], Pool]
    ) -> None:
        """`known` holds good batches met so far. `polish` improves a partition by other means."""
        self.context = context
        self.polish = polish
        self.known = known
        self.best = start
        self.current = start
        self.root_relaxations: list[Relaxation] = []  # of the whole day
        self.restarts = 0
        self.orders_tried_in_vain = 0

    @property
    def is_stalled(self) -> bool:
        """Whether windows have long failed to improve the current partition."""
        is_best = self.current.total_s <= self.best.total_s + ROUNDING_S
        patience = PATIENCE_WITH_BEST if is_best else PATIENCE
        return self.orders_tried_in_vain > patience * self.context.order_count

    def adopt(self, other: Pool) -> None:
        """Go on from the best of both this partition and our own best."""
        self.best = best_of_both(other, self.best)
        self.current = self.best
        self.known = other + self.known
        self.orders_tried_in_vain = 0

    def restart(self) -> None:
        """Go on from a new dive from the whole day's relaxation."""
        if not self.root_relaxations:
            self.root_relaxations = relax(self.context, self.best, self.known, None, np.inf)
            if not self.root_relaxations:
                return
            self.known = self.root_relaxations[0].likeliest_batches(IN_BEAM)

        hopeful = [root for root in self.root_relaxations if root.value_s < self.best.total_s]
        roots = hopeful or self.root_relaxations
        root = roots[self.restarts % len(roots)]
        if self.restarts >= len(roots):  # more batches, so that this dive differs from the last
            root.price_at_vertex(seeds_per_order=2)
            root.price_at_centre(softness=1, seeds_per_order=2)
            root.solve()
        self.restarts += 1
        self.orders_tried_in_vain = 0

        width = WHOLE_DAY_WIDTH * USUAL_SIZE // max(self.context.order_count, USUAL_SIZE)
        fresh = dive(root, max(width, NARROWEST_BEAM), np.inf)
        if self.context.may_go_on():
            self.current = best_of_both(fresh, self.polish(fresh))
        else:
            self.current = self.best
        self.best = best_of_both(self.best, self.current)

    def improve_window(self) -> None:
        """Partition the orders of a few related batches anew."""
        context = self.context
        is_in_window = self._draw_window()
        old = self.current[is_in_window]
        known = self.known.within(old.orders, context.order_count)
        parent = self.root_relaxations[0] if self.root_relaxations else None
        ceiling_s = old.total_s + WINDOW_SLACK * context.batch_s
        new = old
        for relaxation in relax(context, old, known, parent, old.total_s):
            new = best_of_both(new, dive(relaxation, WINDOW_WIDTH, ceiling_s))

        if new.total_s < old.total_s - LEAST_GAIN_S:
            self.orders_tried_in_vain = 0
        else:
            self.orders_tried_in_vain += len(old.orders)
        self.current = self.current[~is_in_window] + new
        self.best = best_of_both(self.best, self.current)

    def _draw_window(self) -> Flags:
        """Some current batches that known ones link with each other. Poor ones are favoured."""
        random = self.context.random
        batch_count = len(self.current)
        sizes = self.current.sizes
        poorness_s = self._poorness_s()
        # A row for each known batch, with the current batches that hold its orders.
        batch_of = np.append(self.current.batch_of(), batch_count)
        links = batch_of[self.known.members[: LINKS_PER_ORDER * self.context.order_count]]

        by_orders = random.integers(*WINDOW_ORDERS)
        by_batches = random.integers(*WINDOW_BATCHES) * sizes.mean()
        wanted = min(max(by_orders, by_batches), self.context.order_count, MOST_WINDOW_ORDERS)
        is_chosen = np.zeros(batch_count, bool)
        pull = np.zeros(batch_count)  # each batch's links with those that are chosen
        while sizes[is_chosen].sum() < wanted:
            weights = poorness_s
            if pull.any():
                weights = (pull + UNLINKED_PULL * pull.mean()) ** 3 * poorness_s**0.5
            weights = np.where(is_chosen, 0.0, weights)
            batch = random.choice(batch_count, p=weights / weights.sum())
            is_chosen[batch] = True
            linked = links[(links == batch).any(axis=1)]
            pull += np.bincount(linked.ravel(), minlength=batch_count + 1)[:batch_count]
        return is_chosen

    def _poorness_s(self) -> Floats:
        """How far each current batch's reduced cost lies above the lowest. It is never zero."""
        poorness_s = np.full(len(self.current), LEAST_POORNESS * self.context.batch_s)
        if self.root_relaxations:
            root = self.root_relaxations[0]
            costs_s = root.reduced_costs_s(root.centre, self.current)
            poorness_s += costs_s - costs_s.min()
        return poorness_s
