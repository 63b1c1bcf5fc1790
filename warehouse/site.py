"""A site: its tables and its floor, checked against each other once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.checks.set_aside import summarise_set_aside
from pickwise.warehouse.checks.whole_site import check_site
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.goods.packs import pieces_of
from pickwise.warehouse.reader.finding import USUAL_SUFFIXES
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import Table, positions

# The tables that each kind of work reads.
FLOOR_TABLES = ("locations", "walkways", "articles")
LOG_TABLES = (*FLOOR_TABLES, "pick_log", "batch_times", "packs")
ORDER_TABLES = (*FLOOR_TABLES, "orders", "stock", "packs", "carts")
DAY_TABLES = (*ORDER_TABLES, "pickers")
DEVICE_TABLES = ("devices", "demand", "handling", "current", "articles")
DEMAND_SOURCES = ("pick_log", "batch_times", "packs")
SET_TABLES = ("trucks", "order_sets")
ZONE_TABLES = (*SET_TABLES, *ORDER_TABLES)

PIECE_MEASURES = ("mass_kg", "volume_m3")


@dataclass(frozen=True, eq=False)
class Site:
    """A warehouse's tables and floor. Make one with `read_site` or `Site.of`, which check it."""

    tables: Mapping[str, Table]
    layout: Layout | None
    surveyed: Floor | None  # the floor, if the site has one; `floor` insists on it
    set_aside: Table | None = None  # rows of the log, each with its `reason`

    @classmethod
    def of(cls, tables: Mapping[str, Table], layout: Layout | None) -> "Site":
        """Make a site from tables that are in memory, or raise with every fault in them."""
        faults: list[Fault] = []
        checked = check_site(tables, layout, faults)
        refuse(faults)
        return cls(checked.tables, layout, checked.floor, checked.set_aside)

    @property
    def floor(self) -> Floor:
        """The floor, which must be there."""
        if self.surveyed is None:
            self.table("locations")  # if they are what is missing, this says so
            remedy = "Add layout.yaml, or a table of walkways."
            raise InputError(Fault("the site has no floor", remedy))
        return self.surveyed

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know of how the files were read."""
        notices = [notice for table in self.tables.values() for notice in table.notices]
        if self.set_aside:
            summary = summarise_set_aside(self.tables["pick_log"], self.set_aside)
            notices.append(f"{self.set_aside.source}: {summary}.")
        return tuple(notices)

    @property
    def log_is_timed(self) -> bool:
        """Whether the log's picks, or else its batches, have times."""
        return "timestamp" in self.tables["pick_log"].rows or "batch_times" in self.tables

    def pick_times(self, log_rows: pd.DataFrame) -> pd.Series:
        """When each pick was made, or else its batch began, on the site's own clock."""
        if "timestamp" in log_rows:
            return log_rows["timestamp"].dt.tz_localize(None)
        starts = self.table("batch_times").rows.set_index("batch_id")["start"]
        return starts.reindex(log_rows["batch_id"]).set_axis(log_rows.index).dt.tz_localize(None)

    def with_rows(self, name: str, rows: pd.DataFrame) -> "Site":
        """The same site with other rows in this table. They are not checked."""
        return replace(self, tables={**self.tables, name: self.tables[name].with_rows(rows)})

    def given(self, name: str) -> Table:
        """The table, which must be there."""
        if name not in self.tables:
            columns = ", ".join(column.name for column in TABLES[name] if column.required)
            other_suffixes = ", ".join(USUAL_SUFFIXES[1:])
            remedy = f"Add {name}.csv (or {other_suffixes}) with the columns {columns}."
            raise InputError(Fault(f"there is no {name} table", remedy))
        return self.tables[name]

    def table(self, name: str) -> Table:
        """The table, which must be there and have rows."""
        table = self.given(name)
        if table.rows.empty:
            raise InputError(Fault("the table has no rows", "Export it again.", table.source))
        return table

    def lines(self, name: str) -> pd.DataFrame:
        """The rows of `orders` or `pick_log`, with each line's place on the floor and its load.

        The columns `point`, `level`, `pieces`, `mass_kg` and `volume_m3` are added. A measure that
        the site does not keep has no column, and one that an article lacks is NaN.
        """
        rows = self.table(name).rows
        locations = self.floor.locations
        location = positions(rows["location"], locations.index)
        pieces = pieces_of(rows).to_numpy()
        per_piece = self.piece_measures(rows["sku"])
        return rows.assign(
            point=locations["point"].to_numpy()[location],
            level=locations["level"].to_numpy()[location],
            pieces=pieces,
            **{measure: values * pieces for measure, values in per_piece.items()},
        )

    def piece_measures(self, skus: pd.Series) -> dict[str, Floats]:
        """The mass and the volume of one piece of each article, as far as the site keeps them."""
        articles = self.tables.get("articles")
        if not articles:
            return {}
        # An unknown article is at -1, so it takes the NaN that is appended.
        article = positions(skus, articles.rows["sku"])
        return {
            measure: np.append(articles.rows[measure], np.nan)[article]
            for measure in PIECE_MEASURES
            if articles.has(measure)
        }
