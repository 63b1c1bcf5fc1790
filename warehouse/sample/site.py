"""Put a simulated site together, and write it as a data folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.floor.build import floor_of_aisles
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.sample.assortment import assortment_tables, draw_assortment
from pickwise.warehouse.sample.crew import Crew, draw_abilities
from pickwise.warehouse.sample.history import draw_history
from pickwise.warehouse.sample.log import DAYS, FIRST_DAY, SHIFT_S, draw_log
from pickwise.warehouse.sample.pickers import as_model, draw_coefficients
from pickwise.warehouse.sample.shifts import Habits, draw_tours, work_shifts
from pickwise.warehouse.sample.store import MEAN_LINES, Store, as_table, draw_lines, make_store
from pickwise.warehouse.sample.trucks import in_three_shifts, with_trucks
from pickwise.warehouse.schema import PAST_LINES
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table

DRIFTING_DAYS = 1000  # in a longer log, paces stay as they are by then
MARKER = "SIMULATED.txt"
NOTE = (
    "These tables are simulated, and so is every figure made from them. "
    "Remove this file along with them.\n"
)


@dataclass(frozen=True)
class Size:
    """How much of everything a simulated site has."""

    batches: int = 8000  # in the log
    regular_pickers: int = 30
    occasional_pickers: int = 12
    orders: int = 600  # of the day to plan
    rostered: int = 17  # the last of them is new, and has no batch in the log
    stocked: int = 0  # articles that are also kept at picking devices
    trucks: int = 0  # that the day's orders leave on
    unlikeness: float = 1.0  # of the pickers, against the paper's; 0 makes them identical
    habits: Habits | None = (
        None  # of pickers who work step by step; None follows the paper's formula
    )
    history_days: int = 0  # of past orders, which end with the last day of the log


@dataclass(frozen=True, eq=False)
class Sample:
    """A simulated site, and the truth behind its log."""

    layout: Layout
    tables: dict[str, pd.DataFrame]
    true_model: dict[str, Any]  # empty where the pickers work step by step
    true_batches: pd.DataFrame  # each logged batch's features, and the fault it was given
    crew: Crew | None = None  # the truth about such pickers

    def site(self) -> Site:
        """The site as if it had been written and read."""
        tables = {
            name: Table(f"{name}.csv", rows.set_axis(range(2, len(rows) + 2)))
            for name, rows in self.tables.items()
        }
        pickers = tables.get("pickers")
        if pickers and pickers.has("shift_start"):
            starts = pd.to_timedelta(pickers.rows["shift_start"] + ":00")
            tables["pickers"] = pickers.with_column("shift_start", starts)
        return Site.of(tables, self.layout)

    def write(self, folder: Path) -> None:
        """Write the layout and the tables, with a file that marks them as simulated."""
        folder.mkdir(parents=True, exist_ok=True)
        layout = self.layout.model_dump(mode="json")
        layout_text = yaml.safe_dump(layout, sort_keys=False, default_flow_style=None)
        (folder / "layout.yaml").write_text(layout_text, "utf-8")
        (folder / MARKER).write_text(NOTE, "utf-8")
        for name, table in self.tables.items():
            if name in PAST_LINES:
                table.to_parquet(folder / f"{name}.parquet", index=False)
            else:
                table.to_csv(folder / f"{name}.csv", index=False)


def simulate(size: Size | None = None, seed: int = 1) -> Sample:
    """Simulate a site. The same size and seed give the same one; with no batches it has no log."""
    size = size or Size()
    # Each part has its own stream, so that the size of one does not change the others.
    *streams, history_random = np.random.default_rng(seed).spawn(7)
    store_random, picker_random, log_random, day_random, device_random, truck_random = streams
    store = make_store(store_random)

    logged_pickers = size.regular_pickers + size.occasional_pickers
    picker_count = max(logged_pickers, size.rostered - 1) + 1
    picker_ids = [f"P{number:03}" for number in range(1, picker_count + 1)]
    coefficients = draw_coefficients(picker_random, picker_count, size.unlikeness)
    *experienced, newcomer = picker_ids
    roster = [*sorted(day_random.choice(experienced, size.rostered - 1, replace=False)), newcomer]

    mean_lines = size.habits.mean_lines if size.habits else MEAN_LINES
    lines = draw_lines(day_random, groups=size.orders, orders_per_group=1, mean_lines=mean_lines)
    tables = {
        "locations": store.locations,
        "articles": store.articles,
        "orders": as_table(store, lines, order_prefix="O"),
        "pickers": pd.DataFrame({"picker_id": roster, "shift_s": SHIFT_S}),
    }
    if size.stocked:
        skus = list(store.articles["sku"][: size.stocked])
        tables |= assortment_tables(draw_assortment(device_random, skus))
    if size.trucks:
        tables |= with_trucks(truck_random, tables["orders"], store.locations, size.trucks)
        tables["pickers"] = in_three_shifts(tables["pickers"])
    batches = pd.DataFrame()
    crew = None
    if size.habits:
        crew = _draw_crew(picker_random, store, picker_ids, size.unlikeness)
        if size.batches:
            tours = draw_tours(log_random, store, size.batches, size.habits)
            workloads = _draw_workloads(log_random, size)
            tables["pick_log"], crew = work_shifts(log_random, crew, tours, workloads, size.habits)
    elif size.batches:
        workloads = _draw_workloads(log_random, size)
        picker = log_random.choice(len(workloads), size.batches, p=workloads / workloads.sum())
        log, batches = draw_log(log_random, store, picker, coefficients[:logged_pickers])
        tables["pick_log"] = log
    if size.history_days:
        dates = pd.date_range(end=_last_day(tables), periods=size.history_days)
        tables |= draw_history(history_random, store, dates, size.orders, mean_lines)
    true_model = {} if crew else as_model(picker_ids, coefficients)
    return Sample(store.layout, tables, true_model, batches, crew)


def _last_day(tables: dict[str, pd.DataFrame]) -> pd.Timestamp:
    if "pick_log" in tables:
        return tables["pick_log"]["timestamp"].max().normalize()
    return pd.Timestamp(FIRST_DAY).normalize() + pd.Timedelta(days=DAYS)


def _draw_crew(
    random: np.random.Generator, store: Store, picker_ids: list[str], unlikeness: float
) -> Crew:
    factors, drifts = draw_abilities(random, len(picker_ids), DRIFTING_DAYS, unlikeness)
    return Crew(
        floor=floor_of_aisles(store.layout, Table("locations", store.locations)),
        piece_kg=store.articles["mass_kg"].set_axis(store.locations["location"]),
        picker_ids=pd.Index(picker_ids),
        factors=factors,
        drifts=drifts,
        first_days=np.full(len(picker_ids), -np.inf),
    )


def _draw_workloads(random: np.random.Generator, size: Size) -> Floats:
    """How much of the log each picker does. An occasional one does far less than a regular one."""
    regular = random.uniform(0.7, 1.3, size.regular_pickers)
    occasional = random.uniform(0.03, 0.25, size.occasional_pickers)
    return np.append(regular, occasional)
