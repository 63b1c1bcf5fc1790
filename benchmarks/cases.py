"""Write simulated cases: days with the true picker model, and logs."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from pickwise.warehouse.sample import Size, simulate

LINES_PER_BATCH = 45.7
# As in the paper of Matusiak, de Koster and Saarinen:
REGULAR_PICKERS = 99
OCCASIONAL_PICKERS = 130


def day(folder: Path, orders: int, pickers: int, seed: int = 1) -> Path:
    """Write a day's orders and roster, with the model that the pickers truly follow."""
    size = Size(
        batches=0, regular_pickers=pickers, occasional_pickers=0, orders=orders, rostered=pickers
    )
    sample = simulate(size, seed)
    sample.write(folder)
    (folder / "picker_model.json").write_text(json.dumps(sample.true_model))
    return folder


def log(folder: Path, lines: int, seed: int = 1) -> Path:
    """Write a log of about so many lines. It is a compressed CSV, the slowest form to read."""
    size = Size(
        batches=round(lines / LINES_PER_BATCH),
        regular_pickers=REGULAR_PICKERS,
        occasional_pickers=OCCASIONAL_PICKERS,
    )
    sample = simulate(size, seed)
    store = {name: sample.tables[name] for name in ("locations", "articles")}
    replace(sample, tables=store).write(folder)
    quick_gzip = {"method": "gzip", "compresslevel": 1}
    sample.tables["pick_log"].to_csv(
        folder / "pick_log.csv.gz", index=False, compression=quick_gzip
    )
    return folder


def main() -> None:
    """Write two days and a log, and print their folders."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(day(folder / "day-360", orders=360, pickers=10))
    print(day(folder / "day-2000", orders=2000, pickers=48))
    print(log(folder / "log-400000", lines=400_000))


if __name__ == "__main__":
    main()
