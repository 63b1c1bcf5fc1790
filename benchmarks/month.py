"""Thirty simulated mornings in one workspace, with things going wrong on some.

The exports cover the same number of days each morning, so any growth is our own.
It fills the disk on one morning, so it needs a small disk of its own, as from
`mount -t tmpfs -o size=1g tmpfs FOLDER`. It fails if any morning does not end as it should.
"""

import argparse
import json
import shutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from enum import StrEnum
from pathlib import Path

import pandas as pd

from benchmarks.daily_site import DailySite, Morning
from benchmarks.runs import header, row
from pickwise.models import PickerModel
from pickwise.pipelines.registry.model_kind import ModelKind

MORNINGS = 30
MORNINGS_IN_A_ROW = 10
LARGEST_DISK_GB = 4
ROOM_ON_FULL_DISK = 200_000  # bytes: enough to start, and too few for the results
NEWCOMER = "P008"
SHARE_REPLACED = 0.1
LINE = ["order_id", "sku", "location"]
TIMES = ("Lists, s", "Run, s", "Run over planning")


class Event(StrEnum):
    """What sets a morning apart."""

    NEW_PICKER = "new picker"
    NEW_ASSORTMENT = "changed assortment"
    EMPTY_ORDERS = "empty orders"
    EMPTY_LOG = "empty log"
    HALF_WRITTEN = "half-written orders"
    KILLED_PLANNING = "killed while planning"
    KILLED_TRAINING = "killed while training"
    FULL_DISK = "full disk"


EVENTS = {
    5: Event.NEW_PICKER,
    10: Event.NEW_ASSORTMENT,
    12: Event.EMPTY_ORDERS,
    15: Event.KILLED_TRAINING,  # the log has seven new days again
    18: Event.HALF_WRITTEN,
    20: Event.KILLED_PLANNING,
    24: Event.FULL_DISK,
    26: Event.EMPTY_LOG,
}
KILLED_AT = {Event.KILLED_PLANNING: "stage 'plan'", Event.KILLED_TRAINING: "stage 'fit'"}
ERRORS = {
    Event.EMPTY_ORDERS: "orders.csv",
    Event.EMPTY_LOG: "pick_log.parquet",
    Event.HALF_WRITTEN: "may be cut off",
    Event.FULL_DISK: "No space left",
}
WITHOUT_LISTS = (Event.EMPTY_ORDERS, Event.HALF_WRITTEN, Event.KILLED_PLANNING, Event.FULL_DISK)


class Month:
    """The site, and the pick lists that it has had by their date."""

    def __init__(self, folder: Path) -> None:
        self.site = DailySite(folder)
        self.first_day = self.site.last_day - timedelta(days=MORNINGS - 2)
        self.lists: dict[date, bytes] = {}
        self.roster = pd.read_csv(self.site.raw / "pickers.csv", dtype=str)
        self.whole_log = self.site.log
        self._export_roster(self.roster[self.roster["picker_id"] != NEWCOMER])
        self.site.log = self.whole_log[self.whole_log["picker_id"] != NEWCOMER]

    def morning(self, number: int) -> dict[str, object]:
        """Export, run and check, and give the morning's figures."""
        day = self.first_day + timedelta(days=number - 1)
        event = EVENTS.get(number)
        self.site.export_past(day - timedelta(days=1), days_dropped=number - 1)
        orders = self.site.export_orders(day)
        with self._happening(event, day):
            morning = self.site.run(day, kill_at=KILLED_AT.get(event) if event else None)
        if faults := list(self._faults(morning, event, day, orders)):
            raise SystemExit(f"{morning.printed}\nMorning {number}: {'; '.join(faults)}.")
        is_ordinary = not event and not morning.trained
        return {
            "number": number,
            "event": event or "",
            "status": morning.status,
            "trained": morning.trained,
            "lists_s": morning.lists_s,
            "wall_s": morning.wall_s,
            "over_planning": morning.wall_s / self.site.planning_alone_s() if is_ordinary else None,
            "days_mb": _megabytes(self.site.workspace.history / "days"),
            "all_mb": _megabytes(self.site.workspace.root),
        }

    def faults_at_the_end(self) -> Iterator[str]:
        """What the month should have left, and has not."""
        kept = {
            date.fromisoformat(path.parent.name.partition("_")[0]): path.read_bytes()
            for path in self.site.workspace.history.glob("days/*/pick_lists.csv")
        }
        yield from (f"{day} is not kept" for day in self.lists if kept.get(day) != self.lists[day])
        model = PickerModel.load(self.site.workspace.model_in_use(ModelKind.PICKER_MODEL))
        if NEWCOMER not in model.pickers:
            yield "the model has not learned the new picker"

    @contextmanager
    def _happening(self, event: Event | None, day: date) -> Iterator[None]:
        orders = self.site.raw / "orders.csv"
        ballast = self.site.workspace.root.parent / "ballast"
        match event:
            case Event.NEW_PICKER:
                self._export_roster(self.roster)
                is_before_joining = self.whole_log["timestamp"] < pd.Timestamp(day)
                is_newcomers = self.whole_log["picker_id"] == NEWCOMER
                self.site.log = self.whole_log[~(is_newcomers & is_before_joining)]
            case Event.NEW_ASSORTMENT:
                _replace_articles(self.site.raw)
            case Event.EMPTY_ORDERS:
                orders.write_bytes(b"")
            case Event.EMPTY_LOG:
                self.whole_log.head(0).to_parquet(self.site.raw / "pick_log.parquet")
            case Event.HALF_WRITTEN:  # in a last cell, so that every row looks whole
                text = orders.read_bytes()
                orders.write_bytes(text[: text.index(b"\n", len(text) // 2)])
            case Event.FULL_DISK:
                ballast.write_bytes(bytes(shutil.disk_usage(orders).free - ROOM_ON_FULL_DISK))
        yield
        ballast.unlink(missing_ok=True)

    def _faults(
        self, morning: Morning, event: Event | None, day: date, orders: pd.DataFrame
    ) -> Iterator[str]:
        if event in WITHOUT_LISTS:
            yield from self._faults_of_earlier_lists(morning)
        else:
            self.lists[day] = self.site.lists_file.read_bytes()
            yield from self._faults_of_new_lists(orders, event)
        if self.site.lists_file.with_name("planned_on.txt").read_text() != f"{max(self.lists)}\n":
            yield "the lists bear the wrong date"

        recorded = json.loads((self.site.workspace.data / "last_run.json").read_text())["status"]
        if event in KILLED_AT:
            if (morning.status, recorded) != (-signal.SIGKILL, None):
                yield "the kill does not show"
        elif recorded != morning.status or bool(morning.status) != (event in WITHOUT_LISTS):
            yield f"the status is {morning.status}, and {recorded} on record"
        errors = [line for line in morning.printed.splitlines() if line.startswith("Error")]
        if event in ERRORS and not any(ERRORS[event] in line for line in errors):
            yield "no error names the cause"
        if "Traceback" in morning.printed or (errors and event not in ERRORS):
            yield "something else failed"
        if event is Event.NEW_ASSORTMENT and "metamodel" not in morning.trained:
            yield "the metamodel was not trained again"

    def _faults_of_earlier_lists(self, morning: Morning) -> Iterator[str]:
        latest = max(self.lists)
        if self.site.lists_file.read_bytes() != self.lists[latest]:
            yield "the earlier lists have changed"
        if morning.status > 0 and f"are from {latest}" not in morning.printed:
            yield "it does not say how old the lists are"

    def _faults_of_new_lists(self, orders: pd.DataFrame, event: Event | None) -> Iterator[str]:
        lists = pd.read_csv(self.site.lists_file, dtype=str)
        if not _quantities(lists).equals(_quantities(orders)):
            yield "the lists are not the day's orders"
        pickers = set(lists["picker_id"])
        if not pickers <= set(pd.read_csv(self.site.raw / "pickers.csv")["picker_id"]):
            yield "the lists have a picker who is not in"
        if event is Event.NEW_PICKER and NEWCOMER not in pickers:
            yield "the new picker has no work"

    def _export_roster(self, roster: pd.DataFrame) -> None:
        roster.to_csv(self.site.raw / "pickers.csv", index=False)


def _quantities(lines: pd.DataFrame) -> pd.Series:
    return lines.astype({"quantity": float}).groupby(LINE)["quantity"].sum()


def _replace_articles(raw: Path) -> None:
    """Some articles at the devices give way to new ones, with twice their demand."""
    demand, handling = (
        pd.read_csv(raw / f"{name}.csv", dtype={"sku": str}) for name in ("demand", "handling")
    )
    gone = demand.sample(frac=SHARE_REPLACED, random_state=1)["sku"]
    demand.loc[gone.index, "demand"] *= 2
    successors = dict(zip(gone, "N" + gone, strict=True))
    demand.replace({"sku": successors}).to_csv(raw / "demand.csv", index=False)
    handling.replace({"sku": successors}).to_csv(raw / "handling.csv", index=False)


def _megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def _print_trend(mornings: pd.DataFrame) -> None:
    """Times are the medians of the mornings on which nothing happened and nothing was trained."""
    header("Mornings", "Ordinary", *TIMES, "Kept days, MB", "All else, MB")
    for _, part in mornings.groupby(mornings.index // MORNINGS_IN_A_ROW):
        ordinary = part.dropna(subset="over_planning")
        last = part.iloc[-1]
        times = ordinary[["lists_s", "wall_s", "over_planning"]].median()
        figures = (*times, last["days_mb"], last["all_mb"] - last["days_mb"])
        name = f"{part['number'].min()} to {last['number']}"
        row([name, len(ordinary), *map(_cell, figures)])


def _cell(value: object) -> object:
    if value is None:
        return ""
    return f"{value:.1f}" if isinstance(value, float) else value


def main(disk: Path) -> None:
    """Print each morning, and then the trend."""
    if shutil.disk_usage(disk).total > LARGEST_DISK_GB * 1e9:
        raise SystemExit(f"{disk} would be filled. Give a disk of 1 to {LARGEST_DISK_GB} GB.")
    month = Month(disk / "month")
    header("Morning", "Event", "Status", "Trained", *TIMES, "Days, MB", "All, MB")
    mornings = []
    for number in range(1, MORNINGS + 1):
        mornings.append(month.morning(number))
        row(map(_cell, mornings[-1].values()))
    if faults := list(month.faults_at_the_end()):
        raise SystemExit("; ".join(faults))
    print()
    _print_trend(pd.DataFrame(mornings))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("disk", type=Path, help="an empty folder on a small disk of its own")
    main(parser.parse_args().disk)
