"""Read each article's layer: its place in a tote, from the bottom up."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import refuse
from pickwise.warehouse.reader.values.numbers import rough_numbers
from pickwise.warehouse.table import Table, positions

USUAL_LAYER = 1.0
REMEDY = (
    "Write numbers, with the lowest for what goes at the bottom. "
    "If the column means something else, set input.tables.articles.columns.layer to null."
)


def layers_of(articles: Table | None, skus: pd.Series) -> Floats:
    """The layer of each of these articles. A column with no number at all is not about layers."""
    if not articles or not _has_numbers(articles):
        return np.full(len(skus), USUAL_LAYER)
    layers = rough_numbers(articles.rows["layer"])
    is_wrong = articles.rows["layer"].notna() & ~np.isfinite(layers)
    refuse(articles.faults(is_wrong, "layer", "{} is no layer", REMEDY))
    # An unknown article is at -1, so it takes the layer that is appended.
    return np.append(layers.fillna(USUAL_LAYER), USUAL_LAYER)[positions(skus, articles.rows["sku"])]


def notes_on_layers(articles: Table | None) -> Iterator[str]:
    """A note if the column is there, and is not used."""
    if articles and articles.has("layer") and not _has_numbers(articles):
        yield f"{articles.source}: no layer is a number, so layers are not kept. {REMEDY}"


def _has_numbers(articles: Table) -> bool:
    return articles.has("layer") and bool(rough_numbers(articles.rows["layer"]).notna().any())
