"""An assortment to place, and where its articles lie today. Methods see this and no table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.rules import AssignRules
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.assortment import Assortment, pair_faults
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import positions


class Placement(NamedTuple):
    """A row for each article and a column for each device."""

    pieces: Floats
    slots: Ints


class Staffing(NamedTuple):
    """People at each device, as means over the makespan."""

    specialists: Floats
    generalists: Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's answer, if it found one, and what it has proved."""

    placement: Placement | None
    lower_bound: float | None = None
    staffing: Staffing | None = None  # None leaves it to `best_staffing`
    notices: tuple[str, ...] = ()
    figures: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    assortment: Assortment
    rules: AssignRules
    current: pd.DataFrame | None = None  # sku, device, slots

    @classmethod
    def of(cls, site: Site, rules: AssignRules | None = None) -> "Problem":
        rules = rules or AssignRules()
        assortment = Assortment.of(site, rules, rules.generalists, rules.generalist_efficiency)
        if "current" not in site.tables:
            if rules.max_moves is not None:
                remedy = "Give an earlier assignment.csv with --current, or as the table current."
                raise InputError(
                    Fault("max_moves is set, and there is nothing to move from", remedy)
                )
            return cls(assortment, rules)
        current = site.tables["current"]
        refuse(pair_faults(current, "Keep one row for each article and device."))
        return cls(assortment, rules, current.rows[current.rows["slots"] > 0])

    def under(self, **rules: Any) -> "Problem":
        return replace(self, rules=self.rules.model_copy(update=rules))

    @cached_property
    def held(self) -> Ints:
        """Today's slots. The last column is for those at devices that are gone."""
        skus, devices = self.assortment.articles.index, self.assortment.devices.index
        held = np.zeros((len(skus), len(devices) + 1), np.int64)
        if self.current is not None:
            article, device = (
                positions(self.current["sku"], skus),
                positions(self.current["device"], devices),
            )
            held[article[article >= 0], device[article >= 0]] = self.current["slots"].to_numpy()[
                article >= 0
            ]
        return held

    @cached_property
    def placed(self) -> Flags:
        """The articles that are not new."""
        return np.asarray(self.held.any(axis=1))

    @cached_property
    def may_stay(self) -> Flags:
        barred = (self.held[:, :-1] > 0) & (self.assortment.per_slot == 0)
        return self.placed & ~barred.any(axis=1) & (self.held[:, -1] == 0)

    @property
    def most_moves(self) -> float:
        return np.inf if self.rules.max_moves is None else self.rules.max_moves
