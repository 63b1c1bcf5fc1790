"""Where past lines would be picked today."""

import pandas as pd

from pickwise.warehouse.site import Site
from pickwise.warehouse.table import among

NO_ZONE = "(none)"
# The tables that tell where an article is kept, the most telling first.
TABLES_WITH_BINS = ("stock", "orders", "order_history", "pick_log")


def bins_of(site: Site, lines: pd.DataFrame) -> pd.Series:
    """Each line's own bin, or else its article's usual one. It is missing if neither is known."""
    bins = pd.Series(None, lines.index, "str")
    if "locations" not in site.tables:
        return bins
    if "location" in lines:
        bins = lines["location"].where(_is_known(site, lines["location"]))
    for name in TABLES_WITH_BINS:
        table = site.tables.get(name)
        if table and table.has("location") and bins.isna().any():
            bins = bins.fillna(lines["sku"].map(_usual_bins(site, table.rows)).astype("str"))
    return bins


def zones_of(site: Site, lines: pd.DataFrame) -> pd.Series | None:
    """Each line's zone, or None if no line has one."""
    locations = site.tables.get("locations")
    if not locations or not locations.has("zone"):
        return None
    zones = bins_of(site, lines).map(locations.rows.set_index("location")["zone"])
    return zones.fillna(NO_ZONE) if zones.notna().any() else None


def _usual_bins(site: Site, rows: pd.DataFrame) -> pd.Series:
    """By article, the bin that these rows name most often. Of equal ones, the first by name."""
    rows = rows[_is_known(site, rows["location"])]
    if "pickable" in rows:
        rows = rows[rows["pickable"] != 0]
    counts = rows.groupby(["sku", "location"]).size().sort_values(ascending=False, kind="stable")
    return counts.reset_index().drop_duplicates("sku").set_index("sku")["location"]


def _is_known(site: Site, bins: pd.Series) -> pd.Series:
    return pd.Series(among(bins, site.tables["locations"].rows["location"]), bins.index)
