"""The balancing problem as data: a day's order sets, and the windows of their trucks.

An order set is one truck's lines in one zone. A part is an order set, or half of a large one. A
schedule gives each part a slot, counted from 0. A zone's load is its lines in one slot.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.inputs import read_day
from pickwise.optimize.balancing.rules import BalanceRules
from pickwise.optimize.solving import changed_rules
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.site import Site

PartColumn = Literal["truck", "zone", "lines", "first", "last", "twin"]

BUILT_IN = ("slots", "split_factor")


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a method may know. Methods see this, and none of the site's tables.

    `parts` has a row for each part, and a truck's rows are adjacent. Its columns are `truck` and
    `zone`, by position; `lines`; the `first` and `last` slot allowed; and `twin`, the row of the
    other half, or -1.
    """

    trucks: pd.Index
    zones: pd.Index
    parts: pd.DataFrame
    rules: BalanceRules

    @classmethod
    def of(cls, site: Site, rules: BalanceRules | None = None) -> "Problem":
        """Build the problem from a site's trucks and order sets, or its trucks and orders.

        Raises `InputError` on faults in them.
        """
        rules = rules or BalanceRules()
        day = read_day(site, rules)
        return cls(day.trucks, day.zones, day.parts, rules)

    def with_rules(self, **changes: object) -> "Problem":
        """The same problem with other settings, but for those that it was built from."""
        return replace(self, rules=changed_rules(self.rules, changes, BUILT_IN))

    def column(self, name: PartColumn) -> Ints:
        """A copy of one column of `parts`."""
        return self.parts[name].to_numpy(np.int64, copy=True)

    def loads(self, slots: Ints) -> Ints:
        """The loads of a schedule, with a row for each zone and a column for each slot."""
        loads = np.zeros((len(self.zones), self.rules.slots), np.int64)
        np.add.at(loads, (self.column("zone"), slots), self.column("lines"))
        return loads
