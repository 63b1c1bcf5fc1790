"""Stand in for the masses and volumes that the table of articles lacks."""

import pandas as pd

from pickwise.warehouse.errors import some_of
from pickwise.warehouse.site import PIECE_MEASURES, Site
from pickwise.warehouse.table import among

ARTICLES_NAMED = 20


def with_median_measures(site: Site, skus: pd.Series) -> tuple[Site, tuple[str, ...]]:
    """Each of these articles that lacks a mass or a volume gets the median of all, and a note."""
    if "articles" not in site.tables:
        return site, ()
    table = site.tables["articles"]
    rows = table.rows
    used = pd.Index(skus.unique())
    unlisted = used.difference(rows["sku"], sort=False)
    if len(unlisted):
        rows = pd.concat([rows, pd.DataFrame({"sku": unlisted})], ignore_index=True)
    is_used = among(rows["sku"], used)

    notices = []
    for measure in filter(table.has, PIECE_MEASURES):
        is_lacking = rows[measure].isna() & is_used
        if is_lacking.any():
            median = rows[measure].median()
            rows = rows.assign(**{measure: rows[measure].mask(is_lacking, median)})
            names = some_of(rows["sku"][is_lacking], ARTICLES_NAMED)
            notices.append(
                f"{table.source} has no {measure} for {names}, so the median of {median:g} is used."
            )
        is_zero = (rows[measure] == 0) & is_used
        if is_zero.any():
            notices.append(
                f"{table.source} has a {measure} of 0 for {some_of(rows['sku'][is_zero])}. "
                "If it is not known, leave the cell empty."
            )
    return site.with_rows("articles", rows), tuple(notices)
