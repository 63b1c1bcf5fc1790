"""The saving that a replay states, beside the true saving of the same plans, on simulated logs."""

import argparse
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from benchmarks.runs import header, row
from pickwise.features import clean_log
from pickwise.models import PickerModel
from pickwise.pipelines.jobs.replay.job import replayed_days
from pickwise.pipelines.jobs.replay.saving import CAUSES, over_days, split_s
from pickwise.pipelines.jobs.replay.steps import LOGGED, PLANNED, Replayed
from pickwise.pipelines.settings import Settings
from pickwise.warehouse.sample import Size, simulate

SITES: dict[str, tuple[Size, dict[str, Any]]] = {
    "sample": (Size(), {}),
    "paper": (
        Size(batches=30_000, regular_pickers=40, occasional_pickers=59),
        {"virtual": True, "days": 12},
    ),
}


def points(
    days: Iterable[Replayed], settings: Settings, truth: PickerModel | None = None
) -> dict[str, float]:
    """Each part of the saving in per cent, by each day's judge or by the truth."""
    split = pd.DataFrame([split_s(day.steps, truth or day.judge, settings.plan) for day in days])
    saved = {part: split[part] for part in CAUSES} | {
        "people": split["faster_people"] + split["matching"]
    }
    total = over_days(split[LOGGED] - split[PLANNED], split[LOGGED])
    shares = {part: seconds.sum() / split[LOGGED].sum() for part, seconds in saved.items()}
    return {name: 100 * (share or 0.0) for name, share in (shares | total).items()}


def main(site: str, seeds: int, identical: bool) -> None:
    size, rules = SITES[site]
    settings, errors = Settings.model_validate({"replay": rules}), []
    header(
        "Seed",
        "Stated, %",
        "Interval",
        "True, %",
        *(f"{part}, stated / true" for part in CAUSES),
        "Seconds",
    )
    for seed in range(1, seeds + 1):
        sample = simulate(replace(size, unlikeness=0.0 if identical else 1.0), seed)
        began, tables = time.perf_counter(), sample.site()
        days = replayed_days(tables, clean_log(tables), settings, []).values()
        seconds = time.perf_counter() - began
        stated, true = (
            points(days, settings),
            points(days, settings, PickerModel.model_validate(sample.true_model)),
        )
        interval, parts = (
            f"{stated['low']:.1f} to {stated['high']:.1f}",
            (f"{stated[p]:.2f} / {true[p]:.2f}" for p in CAUSES),
        )
        row(
            [
                seed,
                f"{stated['share']:.2f}",
                interval,
                f"{true['share']:.2f}",
                *parts,
                f"{seconds:.0f}",
            ]
        )
        errors.append((stated["share"] - true["share"], stated["people"]))
    error, people = pd.DataFrame(errors).to_numpy().T
    print(f"\nStated less true: mean {error.mean():+.2f} points, worst {abs(error).max():.2f}.")
    print(f"Put down to people: {people.min():+.2f} to {people.max():+.2f} points.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", choices=list(SITES), default="sample")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument(
        "--identical", action="store_true", help="give all pickers the same true model"
    )
    main(**vars(parser.parse_args()))
