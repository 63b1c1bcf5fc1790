"""Put a simulated site together, and write it as a data folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.sample.assortment import assortment_tables, draw_assortment
from pickwise.warehouse.sample.log import draw_log
from pickwise.warehouse.sample.pickers import as_model, draw_coefficients
from pickwise.warehouse.sample.store import as_table, draw_lines, make_store
from pickwise.warehouse.sample.trucks import in_three_shifts, with_trucks
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table

MARKER = "SIMULATED.txt"
NOTE = "These tables are simulated, and so is every figure made from them. Remove this file along with them.\n"


@dataclass(frozen=True)
class Size:
    batches: int = 8000  # in the log
    regular_pickers: int = 30
    occasional_pickers: int = 12
    orders: int = 600  # of the day to plan
    rostered: int = 17  # the last of them is new, and has no batch in the log
    stocked: int = 0  # articles that are also kept at picking devices
    trucks: int = 0  # that the day's orders leave on
    unlikeness: float = 1.0  # of the pickers, against the paper's; 0 makes them identical


@dataclass(frozen=True, eq=False)
class Sample:
    layout: Layout
    tables: dict[str, pd.DataFrame]
    true_model: dict[str, Any]
    true_batches: pd.DataFrame  # each logged batch's features, and the fault it was given

    def site(self) -> Site:
        """As if it had been written and read."""
        tables = {
            name: Table(f"{name}.csv", rows.set_axis(range(2, len(rows) + 2)))
            for name, rows in self.tables.items()
        }
        if "pickers" in tables and tables["pickers"].has("shift_start"):
            tables["pickers"].rows["shift_start"] = pd.to_timedelta(
                tables["pickers"].rows["shift_start"] + ":00"
            )
        return Site.of(tables, self.layout)

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        layout = yaml.safe_dump(
            self.layout.model_dump(mode="json"), sort_keys=False, default_flow_style=None
        )
        (folder / "layout.yaml").write_text(layout, "utf-8")
        (folder / MARKER).write_text(NOTE, "utf-8")
        for name, table in self.tables.items():
            if name == "pick_log":
                table.to_parquet(folder / f"{name}.parquet", index=False)
            else:
                table.to_csv(folder / f"{name}.csv", index=False)


def simulate(size: Size | None = None, seed: int = 1) -> Sample:
    """The same size and seed give the same site. With no batches there is no log."""
    size = size or Size()
    store_random, picker_random, log_random, day_random, device_random, truck_random = (
        np.random.default_rng(seed).spawn(6)
    )
    store, logged = make_store(store_random), size.regular_pickers + size.occasional_pickers
    ids = [f"P{number + 1:03}" for number in range(max(logged, size.rostered - 1) + 1)]
    coefficients = draw_coefficients(picker_random, len(ids), size.unlikeness)
    roster = [*sorted(day_random.choice(ids[:-1], size.rostered - 1, replace=False)), ids[-1]]
    tables = {
        "locations": store.locations,
        "articles": store.articles,
        "orders": as_table(store, draw_lines(day_random, size.orders, 1), "O"),
        "pickers": pd.DataFrame({"picker_id": roster, "shift_s": 28_800}),
    }
    if size.stocked:
        tables |= assortment_tables(
            draw_assortment(device_random, list(store.articles["sku"][: size.stocked]))
        )
    if size.trucks:
        tables |= with_trucks(truck_random, tables["orders"], store.locations, size.trucks)
        tables["pickers"] = in_three_shifts(tables["pickers"])
    batches = pd.DataFrame()
    if size.batches:
        shares = np.append(
            log_random.uniform(0.7, 1.3, size.regular_pickers),
            log_random.uniform(0.03, 0.25, size.occasional_pickers),
        )
        picker = log_random.choice(logged, size.batches, p=shares / shares.sum())
        tables["pick_log"], batches = draw_log(log_random, store, picker, coefficients[:logged])
    return Sample(store.layout, tables, as_model(ids, coefficients), batches)
