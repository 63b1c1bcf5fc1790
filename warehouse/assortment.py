"""The articles with demand, the picking devices and the people who work them, checked once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.demand import Peak, peak_demand
from pickwise.warehouse.errors import Fault, refuse, some_of
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, positions

DEVICE_COLUMNS = ["automated", "slots", "slot_length", "workplaces", "specialists"]
TIMES = ("pick_s", "replenish_s")
MOST_PEOPLE = 100_000


@dataclass(frozen=True, eq=False)
class Assortment:
    """The matrices have a row for each article and a column for each device, and are NaN where it is not eligible."""

    devices: pd.DataFrame  # the DEVICE_COLUMNS, indexed by name
    articles: pd.DataFrame  # demand and size, indexed by sku
    pick_s: Floats
    replenish_s: Floats
    generalists: int
    efficiency: float  # a generalist's output over a specialist's
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, site: Site, peak: Peak, generalists: int | None, efficiency: float) -> "Assortment":
        """With `generalists` None, they are those of the devices table."""
        table = site.table("devices")
        listed, notices = peak_demand(site, peak)
        articles, devices = listed[listed["demand"] > 0], table.rows.set_index("device")
        devices["automated"] = devices["automated"] != 0 if "automated" in devices else True
        handling = site.tables.get("handling")
        refuse(_device_faults(table, handling))
        pick_s, replenish_s = _times(devices, articles.index, handling)
        if handling and len(
            unknown := handling.rows["sku"][positions(handling.rows["sku"], listed.index) < 0]
        ):
            notices.append(
                f"{handling.source} names articles outside the assortment: {some_of(unknown.unique())}."
            )
        if generalists is None:
            generalists = int(devices["generalists"].sum()) if "generalists" in devices else 0
        return cls(
            devices[DEVICE_COLUMNS],
            articles,
            pick_s,
            replenish_s,
            generalists,
            efficiency,
            tuple(notices),
        )

    @cached_property
    def demand(self) -> Floats:
        return self.articles["demand"].to_numpy(float, copy=True)

    @cached_property
    def slots(self) -> Ints:
        return self.devices["slots"].to_numpy()

    @cached_property
    def workplaces(self) -> Ints:
        return self.devices["workplaces"].to_numpy()

    @cached_property
    def specialists(self) -> Ints:
        """Those who have a workplace."""
        return np.minimum(self.devices["specialists"].to_numpy(), self.workplaces)

    @property
    def operators(self) -> int:
        return int(self.devices["specialists"].sum()) + self.generalists

    @cached_property
    def usable(self) -> Flags:
        """The devices that have slots and can be staffed."""
        return (self.slots > 0) & (self.workplaces > 0) & (self.specialists + self.generalists > 0)

    @cached_property
    def per_slot(self) -> Floats:
        """The pieces that a slot holds, and 0 where the article cannot go."""
        fitting = np.floor(
            self.devices["slot_length"].to_numpy() / self.articles[["size"]].to_numpy() + 1e-9
        )
        return np.where(~np.isnan(self.pick_s) & self.usable, np.minimum(fitting, 1e12), 0.0)

    def only(self, articles: Ints) -> "Assortment":
        rows = self.articles.iloc[articles]
        return replace(
            self,
            articles=rows,
            pick_s=self.pick_s[articles],
            replenish_s=self.replenish_s[articles],
        )

    @property
    def slot_loads(self) -> Floats:
        """Each article's demand in slots of the mean length at automated devices (at all, if none is)."""
        lengths = self.devices["slot_length"]
        length = (
            lengths[self.devices["automated"]] if self.devices["automated"].any() else lengths
        ).mean()
        return self.demand / np.maximum(
            np.floor(length / self.articles["size"].to_numpy() + 1e-9), 1
        )

    def slots_needed(self) -> float:
        """To hold all demand."""
        return float(np.ceil(self.slot_loads).sum())

    @property
    def specialist_weights(self) -> Ints:
        """The proportions in which the site spreads specialists; if it has none, those of its workplaces."""
        own = self.devices["specialists"].to_numpy()
        return np.asarray(own if own.any() else self.workplaces)

    def varied(self, slot_capacity: float, generalist_share: float) -> "Assortment":
        """With other automated slots and another share of generalists. The head count and all proportions stay."""
        slots, automated = self.slots.copy(), self.devices["automated"].to_numpy()
        slots[automated] = apportion(round(slot_capacity * self.slots_needed()), slots[automated])
        generalists = round(generalist_share * self.operators)
        specialists = apportion(self.operators - generalists, self.specialist_weights)
        devices = self.devices.assign(slots=slots, specialists=specialists)
        return replace(self, devices=devices, generalists=generalists)


def apportion(total: int, weights: Ints) -> Ints:
    """Whole parts of the total in these proportions, by largest remainder."""
    exact = total * weights / max(weights.sum(), 1)
    parts = np.floor(exact).astype(int)
    parts[np.argsort(parts - exact, kind="stable")[: round(exact.sum()) - parts.sum()]] += 1
    return parts


def pair_faults(table: Table, remedy: str) -> Iterator[Fault]:
    twice = table.rows.duplicated(["sku", "device"])
    yield from table.faults(twice, "sku", "{} is listed twice for one device", remedy)


def _device_faults(devices: Table, handling: Table | None) -> Iterator[Fault]:
    for people in ("workplaces", "specialists", "generalists"):
        if people in devices.rows:
            many = devices.rows[people] > MOST_PEOPLE
            yield from devices.faults(
                many, people, f"{{}} is over {MOST_PEOPLE:,}", "Give a number of people."
            )
    if handling:
        unknown = positions(handling.rows["device"], devices.rows["device"]) < 0
        yield from handling.faults(
            unknown, "device", "unknown device {}", f"Add it to {devices.source}."
        )
        yield from pair_faults(handling, "Keep one row for each article and device.")
    else:
        untimed = devices.rows.reindex(columns=list(TIMES)).isna()
        lacking = untimed.any(axis=1) & (untimed.all(axis=None) | ~untimed.all(axis=1))
        remedy = "Give it both, or give each article's in a handling table."
        yield from devices.faults(lacking, "device", "{} lacks pick_s or replenish_s", remedy)


def _times(devices: pd.DataFrame, skus: pd.Index, handling: Table | None) -> tuple[Floats, Floats]:
    """A row of `handling` overrides the device's own times, cell by cell."""
    own = devices.reindex(columns=list(TIMES)).to_numpy(float)
    times = np.tile(
        np.where(np.isnan(own).any(axis=1, keepdims=True), np.nan, own), (len(skus), 1, 1)
    )
    if handling:
        rows = handling.rows
        article, device = positions(rows["sku"], skus), positions(rows["device"], devices.index)
        given = rows.reindex(columns=list(TIMES)).to_numpy(float)
        given = np.where(np.isnan(given), own[device], given)
        barred = (
            (rows["eligible"] == 0).to_numpy() if "eligible" in rows else np.zeros(len(rows), bool)
        )
        remedy = "Fill in both, give the device its own, or set eligible to 0."
        refuse(
            handling.faults(
                np.isnan(given).any(axis=1) & ~barred,
                "sku",
                "{} lacks pick_s or replenish_s",
                remedy,
            )
        )
        given[barred] = np.nan
        times[article[article >= 0], device[article >= 0]] = given[article >= 0]
    return times[:, :, 0].copy(), times[:, :, 1].copy()
