"""Which of a site's tables each job reads, whether they lie in a folder or in a workspace."""

from collections.abc import Collection
from typing import Protocol

from pickwise.warehouse import Site
from pickwise.warehouse.devices.demand import needs_log
from pickwise.warehouse.history.bins import bins_of
from pickwise.warehouse.schema import FORECAST_TABLES
from pickwise.warehouse.site import (
    DAY_TABLES,
    DEMAND_SOURCES,
    DEVICE_TABLES,
    LOG_TABLES,
    SET_TABLES,
    ZONE_TABLES,
)

ENOUGH_WITH_BINS = 0.95  # of the past lines


class TableSource(Protocol):
    """A place that holds a site's tables."""

    def has(self, table: str) -> bool:
        """Whether this table is there."""

    def read(self, tables: Collection[str]) -> Site:
        """The site, with those of these tables that are there."""


def site_with_log(source: TableSource) -> Site:
    """The site for `clean`, `fit` and `replay`."""
    return source.read(LOG_TABLES)


def site_with_orders(source: TableSource, earlier_results: Collection[str] = ()) -> Site:
    """The site for `plan`, with any tables of a schedule or of an earlier plan."""
    return source.read((*DAY_TABLES, *earlier_results))


def site_with_trucks(source: TableSource) -> Site:
    """The site for `balance`. Orders are read only where there are no order sets."""
    return source.read(SET_TABLES if source.has("order_sets") else ZONE_TABLES)


def site_with_devices(source: TableSource) -> Site:
    """The site for `assign` and the metamodel.

    The log can be large, so it is read only where demand comes from it.
    """
    site = source.read(DEVICE_TABLES)
    if needs_log(site):
        return source.read((*DEVICE_TABLES, *DEMAND_SOURCES))
    return site


def site_with_history(source: TableSource) -> Site:
    """The site for `forecast`.

    The log can be large, so beside an order history it is read only to tell where articles lie.
    """
    tables = (*FORECAST_TABLES, *DAY_TABLES)
    if source.has("order_history"):
        site = source.read(tables)
        has_bin = bins_of(site, site.table("order_history").rows).notna()
        if not site.surveyed or not source.has("pick_log") or has_bin.mean() >= ENOUGH_WITH_BINS:
            return site
    return source.read(tuple(dict.fromkeys((*tables, *LOG_TABLES))))
