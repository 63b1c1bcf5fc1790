"""Write simulated cases: days with the true picker model, and logs."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from pickwise.warehouse.sample import Size, simulate

LINES_PER_BATCH = 45.7


def day(folder: Path, orders: int, pickers: int, seed: int = 1) -> Path:
    sample = simulate(
        Size(
            batches=0,
            regular_pickers=pickers,
            occasional_pickers=0,
            orders=orders,
            rostered=pickers,
        ),
        seed,
    )
    sample.write(folder)
    (folder / "picker_model.json").write_text(json.dumps(sample.true_model))
    return folder


def log(folder: Path, lines: int, seed: int = 1) -> Path:
    """With the paper's 229 pickers, 99 of them regular. The log is a compressed CSV, the slowest form to read."""
    sample = simulate(
        Size(round(lines / LINES_PER_BATCH), regular_pickers=99, occasional_pickers=130), seed
    )
    replace(sample, tables={name: sample.tables[name] for name in ("locations", "articles")}).write(
        folder
    )
    sample.tables["pick_log"].to_csv(
        folder / "pick_log.csv.gz", index=False, compression={"method": "gzip", "compresslevel": 1}
    )
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    target = parser.parse_args().folder
    for order_count, crew in ((360, 10), (2000, 48)):
        print(day(target / f"day-{order_count}", order_count, crew))
    print(log(target / "log-400000", 400_000))
