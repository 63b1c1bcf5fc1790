"""The site's latest orders, from which days of any size are drawn."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.goods.packs import PACK_SIZE
from pickwise.warehouse.history.bins import bins_of
from pickwise.warehouse.history.lines import PastLines
from pickwise.warehouse.site import Site

LATEST = pd.Timedelta(weeks=8)
LEAST_SHARE_WITH_BINS = 0.5
NOTABLE_SHARE_WITHOUT = 0.05
# A day is chosen from so many times its orders, or from more if their size is off by this share.
CANDIDATES_PER_ORDER = (1.5, 3, 8)
SIZE_TOLERANCE = 0.03
# Larger or smaller orders are favoured by a power of their size, within these.
STRONGEST_TILT = 8.0
TILT_STEPS = 20


@dataclass(frozen=True, eq=False)
class OrderPool:
    """Past orders, each line at the bin that it would be picked from today.

    Attributes:
        lines: In the order of their `order`, which numbers the orders from 0, earliest first.
    """

    lines: pd.DataFrame
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, site: Site, past: PastLines) -> "OrderPool":
        """Raises `InputError` if the past lines are not fit to make days from."""
        if not past.names_orders:
            remedy = "Add the column order_id, or an order_history table."
            raise InputError(Fault("the lines name no orders", remedy, past.source))
        lines = past.rows[past.rows["day"] > past.rows["day"].max() - LATEST]
        lines = lines.assign(location=bins_of(site, lines), order=lines.groupby("order").ngroup())
        lines = lines.sort_values("order", kind="stable", ignore_index=True)
        if "drop_off" in lines:
            lines["drop_off"] = lines["drop_off"].where(lines["drop_off"].isin(_doors(site)))
            lines["drop_off"] = lines.groupby("order")["drop_off"].transform("first")

        has_bin = lines["location"].notna()
        if has_bin.mean() < LEAST_SHARE_WITH_BINS:
            problem = f"only {has_bin.mean():.0%} of the latest lines have a known bin"
            remedy = "Add the column location, or a stock table that has their articles."
            raise InputError(Fault(problem, remedy, past.source))
        notices = []
        if 1 - has_bin.mean() >= NOTABLE_SHARE_WITHOUT:
            notices.append(
                f"{1 - has_bin.mean():.0%} of the latest lines have no known bin. "
                "For the hours, other lines stand in for them."
            )
        return cls(_with_stand_ins(lines, has_bin), tuple(notices))

    @property
    def days(self) -> pd.DataFrame:
        """The `orders` and the `lines_per_order` of each day."""
        by_day = self.lines.groupby("day")["order"]
        orders = by_day.nunique()
        return pd.DataFrame({"orders": orders, "lines_per_order": by_day.size() / orders})

    @property
    def usual_day(self) -> pd.Series:
        """The median of `days`."""
        return self.days.median()

    def draw(
        self, orders: int, lines_per_order: float, random: np.random.Generator
    ) -> pd.DataFrame:
        """A day's lines, as a table of orders has them.

        The orders are from days that follow each other, as those of one day share articles and so
        batch better than any others. They come as near `lines_per_order` as the pool allows.
        """
        sizes = np.bincount(self.lines["order"])
        most = len(sizes) * math.ceil(orders / len(sizes))  # none repeats that need not
        first = random.integers(len(sizes))
        for multiple in CANDIDATES_PER_ORDER:
            candidates = (first + np.arange(min(math.ceil(multiple * orders), most))) % len(sizes)
            chosen = candidates[_of_mean_size(sizes[candidates], orders, lines_per_order, random)]
            if math.isclose(sizes[chosen].mean(), lines_per_order, rel_tol=SIZE_TOLERANCE):
                break

        first_rows = np.cumsum(sizes) - sizes
        rows = np.concatenate([first_rows[order] + np.arange(sizes[order]) for order in chosen])
        order_ids = np.repeat(np.arange(orders), sizes[chosen]).astype(str)
        day = self.lines.iloc[rows].drop(columns=["time", "day", "order"])
        return day.assign(order_id=pd.array(order_ids, "str")).reset_index(drop=True)


def _doors(site: Site) -> list[str]:
    floor = site.floor
    return [
        name for name, point in floor.drop_offs.items() if not floor.is_cut_off(np.array(point))
    ]


def _with_stand_ins(lines: pd.DataFrame, has_bin: pd.Series) -> pd.DataFrame:
    """A line with no bin takes the article, the bin and the quantity of another line."""
    rows = np.arange(len(lines))
    rows[~has_bin] = np.random.default_rng(0).choice(rows[has_bin], (~has_bin).sum())
    goods = lines.filter(["sku", "location", "quantity", "unit", PACK_SIZE]).iloc[rows]
    lines = lines.assign(**goods.set_axis(lines.index))
    if PACK_SIZE in lines:  # a unit that is no longer known counts as a piece
        lines[PACK_SIZE] = lines[PACK_SIZE].fillna(1.0)
    return lines


def _of_mean_size(sizes: Ints, count: int, mean_size: float, random: np.random.Generator) -> Ints:
    """The positions of so many orders, drawn with the tilt that gives them that mean size."""
    luck: Floats = random.gumbel(size=len(sizes))
    low, high = -STRONGEST_TILT, STRONGEST_TILT
    for _ in range(TILT_STEPS):
        tilt = (low + high) / 2
        chosen = np.argsort(tilt * np.log(sizes) + luck, kind="stable")[-count:]
        if sizes[chosen].mean() < mean_size:
            low = tilt
        else:
            high = tilt
    return np.sort(chosen)
