"""How quickly the report of a large simulated day is written, opens, and draws a batch in Chromium."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.runs import header, row
from pickwise.pipelines.cli import commands
from pickwise.warehouse.sample import Size, simulate

CLICKS = """async () => {
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  let longest = 0;
  for (const block of [...document.querySelectorAll("#timeline button")].filter((_, number) => number % 7 === 0)) {
    const began = performance.now();
    block.click();
    await painted();
    longest = Math.max(longest, performance.now() - began);
  }
  return longest;
}"""


def main(orders: int) -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        simulate(Size(batches=0, orders=orders, rostered=orders // 60)).write(folder)
        commands.plan(commands.Request(folder, folder / "out", flags={"plan.method": "first-fit"}))
        began = time.perf_counter()
        commands.report(folder / "out", None)
        written_s, path = time.perf_counter() - began, folder / "out/report.html"
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=quiet
        ).new_page()
        began = time.perf_counter()
        page.goto(path.as_uri())
        opened_s, batches = time.perf_counter() - began, page.locator("#timeline button").count()
        header(
            "Batches", "Size, MB", "Written in, s", "Opens in, s", "Slowest choice of a batch, ms"
        )
        sizes = f"{path.stat().st_size / 1e6:.1f}", f"{written_s:.1f}", f"{opened_s:.2f}"
        row([batches, *sizes, f"{page.evaluate(CLICKS):.0f}"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=2100)
    main(parser.parse_args().orders)
