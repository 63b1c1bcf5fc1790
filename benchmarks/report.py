"""How quickly Chromium opens the report of a large simulated day, and draws one of its batches."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.runs import header, row
from pickwise.pipelines.cli import commands
from pickwise.pipelines.cli.request import Request
from pickwise.warehouse.sample import Size, simulate

ORDERS_PER_PICKER = 60
NO_NETWORK = ["--disable-background-networking", "--disable-component-update"]

SLOWEST_CLICK_MS = """async () => {
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const blocks = [...document.querySelectorAll("#timeline button")];
  let slowest = 0;
  for (const block of blocks.filter((_, number) => number % 7 === 0)) {
    const began = performance.now();
    block.click();
    await painted();
    slowest = Math.max(slowest, performance.now() - began);
  }
  return slowest;
}"""


def plan_a_day(folder: Path, orders: int) -> Path:
    """Simulate and plan a day in this folder, and return the folder of its results."""
    simulate(Size(batches=0, orders=orders, rostered=orders // ORDERS_PER_PICKER)).write(folder)
    out = folder / "out"
    commands.plan(Request("plan", data=folder, out=out, settings={"plan.method": "first-fit"}))
    return out


def main(orders: int) -> None:
    """Print the table, for a day of this many orders."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        out = plan_a_day(Path(folder), orders)
        began = time.perf_counter()
        commands.report(out, None)
        writing_s = time.perf_counter() - began

        report = out / "report.html"
        chromium = shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium, args=NO_NETWORK).new_page()
        began = time.perf_counter()
        page.goto(report.as_uri())
        opening_s = time.perf_counter() - began

        columns = {
            "Batches": page.locator("#timeline button").count(),
            "Size, MB": f"{report.stat().st_size / 1e6:.1f}",
            "Written in, s": f"{writing_s:.1f}",
            "Opens in, s": f"{opening_s:.2f}",
            "Slowest choice of a batch, ms": f"{page.evaluate(SLOWEST_CLICK_MS):.0f}",
        }
        header(*columns)
        row(list(columns.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=2100)
    main(parser.parse_args().orders)
