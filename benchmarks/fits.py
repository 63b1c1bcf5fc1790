"""The time model: accuracy against a known truth, speed on long logs, and selection against default MixedLM fits."""

import argparse
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM

from benchmarks.cases import log
from benchmarks.runs import header, pickwise, row
from pickwise.features import clean_log
from pickwise.features.terms import design
from pickwise.models import PickerModel, fit_pickers
from pickwise.models.mixed import Estimate, Shape, estimate_at, maximise
from pickwise.models.products import Products, Scale
from pickwise.models.selection import Selection
from pickwise.models.validation import random_holdout, squared_error
from pickwise.warehouse import read_site
from pickwise.warehouse.sample import Size, simulate


def accuracy(case: Path | None, checker: Path | None) -> None:
    """Errors are root mean squares of the log of forecast over true expected time."""
    header(
        "Log (simulated)",
        "Error, regular",
        "Error, occasional",
        "Bias",
        "Coverage, random",
        "Coverage, latest",
    )
    if case:
        run = pickwise("fit", case, checker=checker)
        errors = [
            f"{run.checked[name]:.4f}" if run.checked else ""
            for name in ("error_regular", "error_occasional", "bias")
        ]
        row(
            [
                case.name,
                *errors,
                *(f"{split['coverage_90']:.1%}" for split in run.summary["validation"].values()),
            ]
        )
    for seed in range(1, 6):
        sample = simulate(Size(), seed)
        with tempfile.TemporaryDirectory() as scratch:
            sample.write(Path(scratch))
            cleaned = clean_log(read_site(Path(scratch)))
        fitted, fresh = (
            fit_pickers(cleaned),
            simulate(Size(), seed + 100).true_batches.query("fault == ''"),
        )
        ratio = fitted.model.predict(fresh) / PickerModel.model_validate(sample.true_model).predict(
            fresh
        )
        regular = fresh["picker_id"].isin(cleaned.kept["picker_id"]).to_numpy()
        errors = [
            f"{np.sqrt((np.log(ratio[part]) ** 2).mean()):.4f}" for part in (regular, ~regular)
        ]
        coverage = (
            f"{split['coverage_90']:.1%}" for split in fitted.figures["validation"].values()
        )
        row([f"sample, seed {seed}", *errors, f"{ratio[regular].mean() - 1:.4f}", *coverage])


def speed(lines: list[int]) -> None:
    header("Lines (simulated)", "Pickers", "Whole command, s", "Over the first", "Peak memory, GB")
    first_s = 0.0
    for count in lines:
        with tempfile.TemporaryDirectory() as scratch:
            run = pickwise("fit", log(Path(scratch), count))
        first_s = first_s or run.wall_s
        row(
            [
                f"{count:,}",
                run.summary["pickers"],
                f"{run.wall_s:.1f}",
                f"{run.wall_s / first_s:.1f}",
                f"{run.peak_gb:.2f}",
            ]
        )


def selection(case: Path | None) -> None:
    """The same stepwise procedure twice, with only the fitting changed."""
    with tempfile.TemporaryDirectory() as scratch:
        simulate().write(Path(scratch))
        cleaned = clean_log(read_site(case or Path(scratch)))
    held_out = random_holdout(cleaned.kept, 0.2, 1)
    training, terms = (
        cleaned.kept[~held_out],
        [term for name in cleaned.features for term in (name, f"ln_{name}")],
    )
    header(
        "Fitted by",
        "Seconds",
        "Over ours",
        "Models",
        "Log likelihood of the chosen",
        "Most below ours on one model",
    )
    ours_s, ours = 0.0, {}
    for name, fitter in (
        ("pickwise", maximise),
        ("MixedLM defaults", partial(_default_fit, training)),
    ):
        began = time.perf_counter()
        products = Products.of(training, Scale.of(training, ["intercept", *terms]))
        steps = Selection(
            products,
            partial(squared_error, training, products, held_out=cleaned.kept[held_out]),
            True,
            fitter,
        )
        null = fitter(products, Shape(("intercept",), ("intercept",)), None)
        assert null
        chosen, seconds = steps.run(null, cleaned.features), time.perf_counter() - began
        ours_s = ours_s or seconds
        ours = {shape: maximise(products, shape) for shape in steps.fitted}
        below = [
            (found.deviance - best.deviance) / 2
            for shape, found in steps.fitted.items()
            if found and (best := ours[shape])
        ]
        row(
            [
                name,
                f"{seconds:.2f}",
                f"{seconds / ours_s:.0f}",
                len(ours),
                f"{-chosen.deviance / 2:.2f}",
                f"{max(below):.2f}",
            ]
        )


def _default_fit(
    batches: pd.DataFrame, products: Products, shape: Shape, start: Estimate | None
) -> Estimate | None:
    """By maximum likelihood on the raw terms, with every other option left alone."""
    to_raw = products.scale.to_raw(shape.random)
    fixed, random = (design(batches, terms) for terms in shape[:2])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = MixedLM(
                np.log(batches["time_s"].to_numpy()),
                fixed,
                pd.factorize(batches["picker_id"])[0],
                random,
            ).fit(reml=False)
        except np.linalg.LinAlgError:
            return None
    to_scaled = np.linalg.inv(to_raw)
    return estimate_at(products, shape, to_scaled @ result.cov_re_unscaled @ to_scaled.T)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["accuracy", "speed", "selection"])
    parser.add_argument("--case", type=Path, help="a data folder with a pick log")
    parser.add_argument(
        "--check", type=Path, help="a script that scores the case's model against its truth"
    )
    parser.add_argument("--lines", type=int, nargs="+", default=[200_000, 2_000_000])
    given = parser.parse_args()
    {
        "accuracy": lambda: accuracy(given.case, given.check),
        "speed": lambda: speed(given.lines),
        "selection": lambda: selection(given.case),
    }[given.measure]()
