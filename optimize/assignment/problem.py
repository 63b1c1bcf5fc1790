"""The assignment problem as data: an assortment to place, and where its articles lie today."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.inputs import current_assignment
from pickwise.optimize.assignment.rules import AssignRules
from pickwise.optimize.solving import changed_rules
from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.devices.demand import Peak
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import positions

BUILT_IN = ("generalists", "generalist_efficiency", *Peak.model_fields)


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a method may know. Methods see this, and none of the site's tables."""

    assortment: Assortment
    rules: AssignRules
    current: pd.DataFrame | None = None  # sku, device, slots

    @classmethod
    def of(cls, site: Site, rules: AssignRules | None = None) -> "Problem":
        """Build the problem from a site's devices and demand. Raises `InputError` on faults."""
        rules = rules or AssignRules()
        assortment = Assortment.of(site, rules, rules.generalists, rules.generalist_efficiency)
        return cls(assortment, rules, current_assignment(site, rules))

    def with_rules(self, **changes: object) -> "Problem":
        """The same problem with other settings, but for those that it was built from."""
        return replace(self, rules=changed_rules(self.rules, changes, BUILT_IN))

    @property
    def article_count(self) -> int:
        """The number of articles with demand."""
        return len(self.assortment.articles)

    @property
    def device_count(self) -> int:
        """The number of picking devices."""
        return len(self.assortment.devices)

    @property
    def most_moves(self) -> float:
        """How many articles may move; infinite if there is no limit."""
        return np.inf if self.rules.max_moves is None else self.rules.max_moves

    @cached_property
    def current_slots(self) -> Ints:
        """Today's slots, with a row for each article and a column for each device."""
        return np.ascontiguousarray(self._current_slots_anywhere[:, :-1])

    @cached_property
    def already_placed(self) -> Flags:
        """For each article, whether it has a slot today. Placing a new one is not a move."""
        return np.asarray(self._current_slots_anywhere.any(axis=1))

    @cached_property
    def may_stay(self) -> Flags:
        """For each article, whether all of today's slots are at devices that can still take it."""
        at_unfit_device = (self.current_slots > 0) & (self.assortment.per_slot == 0)
        at_removed_device = self._current_slots_anywhere[:, -1] != 0
        return self.already_placed & ~at_unfit_device.any(axis=1) & ~at_removed_device

    @cached_property
    def _current_slots_anywhere(self) -> Ints:
        """Like `current_slots`, with one more column for devices that no longer exist."""
        slots = np.zeros((self.article_count, self.device_count + 1), np.int64)
        if self.current is None:
            return slots
        article = positions(self.current["sku"], self.assortment.articles.index)
        # An unknown device has position -1, which is the extra column.
        device = positions(self.current["device"], self.assortment.devices.index)
        in_demand = article >= 0
        slots[article[in_demand], device[in_demand]] = self.current["slots"].to_numpy()[in_demand]
        return slots
