"""The saving that a replay states, beside the true saving of the same plans, on simulated logs."""

import argparse
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.runs import header, row
from pickwise.features import clean_log
from pickwise.models import FitRules, PickerModel
from pickwise.optimize.batching import PlanRules
from pickwise.pipelines.replay.hours import replay_days
from pickwise.pipelines.replay.result import CAUSES, Saving
from pickwise.pipelines.replay.rules import AllRules, ReplayRules
from pickwise.pipelines.replay.saving import JudgedDay, over_days
from pickwise.pipelines.replay.steps import LOGGED, PLANNED
from pickwise.warehouse.sample import Size, simulate


class Case(NamedTuple):
    """A simulated site, and how its days are chosen."""

    size: Size
    rules: ReplayRules


CASES = {
    "sample": Case(Size(), ReplayRules()),
    "paper": Case(
        Size(batches=30_000, regular_pickers=40, occasional_pickers=59),
        ReplayRules(virtual=True, days=12),
    ),
}


class Savings(NamedTuple):
    """The saving of some days, and the share of the logged time that each cause saves."""

    total: Saving
    by_cause: pd.Series


def savings_of(days: Iterable[JudgedDay]) -> Savings:
    """Sum up these days."""
    table = pd.DataFrame(
        {LOGGED: day.total_s(LOGGED), PLANNED: day.total_s(PLANNED), **day.saved_s()}
        for day in days
    )
    total = over_days(table[LOGGED] - table[PLANNED], table[LOGGED])
    return Savings(total, table[list(CAUSES["hours"])].sum() / table[LOGGED].sum())


def per_cent(share: float | None, decimals: int = 2) -> str:
    """A share as a number of per cent."""
    return "" if share is None else f"{100 * share:.{decimals}f}"


def main(site: str, seeds: int, identical: bool) -> None:
    """Print a row for each seed, and then how far the stated savings are off."""
    case = CASES[site]
    size = replace(case.size, unlikeness=0.0 if identical else 1.0)
    rules = AllRules(case.rules, PlanRules(), FitRules())
    causes = CAUSES["hours"]
    cause_columns = [f"{cause}, stated / true" for cause in causes]
    header("Seed", "Stated, %", "Interval", "True, %", *cause_columns, "Seconds")

    errors = []
    by_people = []
    for seed in range(1, seeds + 1):
        sample = simulate(size, seed)
        truth = PickerModel.model_validate(sample.true_model)
        began = time.perf_counter()
        tables = sample.site()
        days = replay_days(tables, clean_log(tables), rules, notices=[]).values()
        seconds = time.perf_counter() - began

        stated = savings_of(JudgedDay(day.steps, day.judge, rules.plan) for day in days)
        true = savings_of(JudgedDay(day.steps, truth, rules.plan) for day in days)
        interval = f"{per_cent(stated.total.low, 1)} to {per_cent(stated.total.high, 1)}"
        totals = [per_cent(stated.total.share), interval, per_cent(true.total.share)]
        parts = [
            f"{per_cent(stated.by_cause[cause])} / {per_cent(true.by_cause[cause])}"
            for cause in causes
        ]
        row([seed, *totals, *parts, f"{seconds:.0f}"])
        errors.append(100 * (stated.total.share - true.total.share))
        by_people.append(100 * stated.by_cause[["faster_people", "matching"]].sum())

    worst = np.abs(errors).max()
    print(f"\nStated less true: mean {np.mean(errors):+.2f} points, worst {worst:.2f}.")
    print(f"Put down to people: {min(by_people):+.2f} to {max(by_people):+.2f} points.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", choices=list(CASES), default="sample")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--identical", action="store_true", help="give all the same true model")
    main(**vars(parser.parse_args()))
