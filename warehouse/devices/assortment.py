"""The articles with demand, the picking devices and the people who work them, checked once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.devices.demand import Peak, peak_demand
from pickwise.warehouse.devices.handling import (
    handling_faults,
    note_unknown_articles,
    read_handling_times,
)
from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table

DEVICE_COLUMNS = ["automated", "slots", "slot_length", "workplaces", "specialists"]
MOST_PEOPLE = 100_000
MOST_PER_SLOT = 1e12  # pieces
TOLERANCE = 1e-9  # so that three pieces of 0.1 fit in a slot of 0.3


@dataclass(frozen=True, eq=False)
class Assortment:
    """Articles and the devices that they may be kept at.

    The matrices have a row for each article and a column for each device. A time is NaN where the
    article is not eligible for the device.
    """

    devices: pd.DataFrame  # the DEVICE_COLUMNS, indexed by name
    articles: pd.DataFrame  # demand and size, indexed by sku
    pick_s: Floats
    replenish_s: Floats
    generalists: int
    efficiency: float  # a generalist's output over a specialist's
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, site: Site, peak: Peak, generalists: int | None, efficiency: float) -> "Assortment":
        """The site's assortment. With `generalists` None, they are those of the devices table."""
        device_table = site.table("devices")
        handling = site.tables.get("handling")
        all_articles, notices = peak_demand(site, peak)
        refuse([*_head_count_faults(device_table), *handling_faults(device_table, handling)])

        articles = all_articles[all_articles["demand"] > 0]
        devices = device_table.rows.set_index("device")
        devices["automated"] = devices["automated"] != 0 if "automated" in devices else True
        times = read_handling_times(devices, articles.index, handling)
        if handling:
            notices += note_unknown_articles(handling, all_articles.index)
        if generalists is None:
            generalists = int(devices["generalists"].sum()) if "generalists" in devices else 0
        return cls(
            devices=devices[DEVICE_COLUMNS],
            articles=articles,
            pick_s=times.pick_s,
            replenish_s=times.replenish_s,
            generalists=generalists,
            efficiency=efficiency,
            notices=tuple(notices),
        )

    @cached_property
    def demand(self) -> Floats:
        """Each article's pieces in the peak period."""
        return self.articles["demand"].to_numpy(float, copy=True)

    @cached_property
    def slots(self) -> Ints:
        """The slots of each device."""
        return self.devices["slots"].to_numpy()

    @cached_property
    def workplaces(self) -> Ints:
        """How many people can work at each device."""
        return self.devices["workplaces"].to_numpy()

    @cached_property
    def specialists(self) -> Ints:
        """Each device's specialists, as far as they have a workplace."""
        return np.minimum(self.devices["specialists"].to_numpy(), self.workplaces)

    @property
    def operators(self) -> int:
        """The head count: all specialists and generalists."""
        return int(self.devices["specialists"].sum()) + self.generalists

    @cached_property
    def usable(self) -> Flags:
        """The devices that have slots and can be staffed."""
        return (self.slots > 0) & (self.workplaces > 0) & (self.specialists + self.generalists > 0)

    @cached_property
    def per_slot(self) -> Floats:
        """The pieces that a slot holds, and 0 where the article cannot go."""
        lengths = self.devices["slot_length"].to_numpy()
        sizes = self.articles[["size"]].to_numpy()
        pieces = np.minimum(np.floor(lengths / sizes + TOLERANCE), MOST_PER_SLOT)
        is_eligible = ~np.isnan(self.pick_s)
        return np.where(is_eligible & self.usable, pieces, 0.0)

    def only(self, articles: Ints) -> "Assortment":
        """The same devices with only the articles at these positions."""
        return replace(
            self,
            articles=self.articles.iloc[articles],
            pick_s=self.pick_s[articles],
            replenish_s=self.replenish_s[articles],
        )

    def at_volume(self, volume: float) -> "Assortment":
        """The same articles and devices, with each article's demand so many times as large."""
        return replace(self, articles=self.articles.assign(demand=self.demand * volume))

    @property
    def slot_loads(self) -> Floats:
        """Each article's demand in slots of the mean length: at automated devices, if any is."""
        lengths = self.devices["slot_length"]
        if self.devices["automated"].any():
            lengths = lengths[self.devices["automated"]]
        per_slot = np.floor(lengths.mean() / self.articles["size"].to_numpy() + TOLERANCE)
        return self.demand / np.maximum(per_slot, 1)

    def slots_needed(self) -> float:
        """The slots that would hold all demand."""
        return float(np.ceil(self.slot_loads).sum())

    @property
    def specialist_weights(self) -> Ints:
        """The proportions in which the site spreads its specialists, or else its workplaces."""
        specialists = self.devices["specialists"].to_numpy()
        return np.asarray(specialists if specialists.any() else self.workplaces)

    def varied(self, slot_capacity: float, generalist_share: float) -> "Assortment":
        """The same articles with other automated slots and another share of generalists.

        `slot_capacity` is a share of `slots_needed`. The head count and all proportions stay.
        """
        is_automated = self.devices["automated"].to_numpy()
        automated_slots = round(slot_capacity * self.slots_needed())
        slots = self.slots.copy()
        slots[is_automated] = apportion(automated_slots, slots[is_automated])
        generalists = round(generalist_share * self.operators)
        specialists = apportion(self.operators - generalists, self.specialist_weights)
        devices = self.devices.assign(slots=slots, specialists=specialists)
        return replace(self, devices=devices, generalists=generalists)


def apportion(total: int, weights: Ints) -> Ints:
    """Split a total into whole parts in these proportions, by largest remainder."""
    exact = total * weights / max(weights.sum(), 1)
    parts = np.floor(exact).astype(int)
    left_over = round(exact.sum()) - parts.sum()
    by_largest_remainder = np.argsort(parts - exact, kind="stable")
    parts[by_largest_remainder[:left_over]] += 1
    return parts


def _head_count_faults(devices: Table) -> Iterator[Fault]:
    problem = f"{{}} is over {MOST_PEOPLE:,}"
    for column in ("workplaces", "specialists", "generalists"):
        if column in devices.rows:
            too_many = devices.rows[column] > MOST_PEOPLE
            yield from devices.faults(too_many, column, problem, "Give a number of people.")
