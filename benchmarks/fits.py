"""The time model: accuracy against a known truth, speed, and selection against default MixedLM."""

import argparse
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM

from benchmarks.cases import log
from benchmarks.runs import header, pickwise, row
from pickwise.features import CleanedLog, clean_log
from pickwise.features.terms import design
from pickwise.models import PickerModel, fit_pickers
from pickwise.models.fitting.mixed import Estimate, Shape, estimate_at, maximise
from pickwise.models.fitting.products import Products
from pickwise.models.fitting.selection import Fitter, Holdout, Selection
from pickwise.models.fitting.validation import random_holdout
from pickwise.warehouse import read_site
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.sample import Size, simulate
from pickwise.warehouse.sample.site import Sample

SEEDS = range(1, 6)
FRESH_SEED_OFFSET = 100  # for the batches that the forecasts are tested on
NULL_MODEL = Shape(fixed=("intercept",), random=("intercept",))


def accuracy(case: Path | None, checker: Path | None) -> None:
    """Errors are root mean squares of the log of forecast over true expected time."""
    errors = ["Error, regular", "Error, occasional", "Bias"]
    header("Log (simulated)", *errors, "Coverage, random", "Coverage, latest")
    if case:
        run = pickwise("fit", case, checker=checker)
        names = ("error_regular", "error_occasional", "bias")
        cells = [f"{run.checked[name]:.4f}" if run.checked else "" for name in names]
        row([case.name, *cells, *_coverages(run.summary)])
    for seed in SEEDS:
        sample = simulate(Size(), seed)
        cleaned = _cleaned(sample)
        fitted = fit_pickers(cleaned)
        truth = PickerModel.model_validate(sample.true_model)
        fresh = simulate(Size(), seed + FRESH_SEED_OFFSET).true_batches.query("fault == ''")
        ratio = fitted.model.predict(fresh) / truth.predict(fresh)
        is_regular = fresh["picker_id"].isin(cleaned.kept["picker_id"]).to_numpy()
        bias = ratio[is_regular].mean() - 1
        figures = [_log_error(ratio[is_regular]), _log_error(ratio[~is_regular]), bias]
        cells = [f"{figure:.4f}" for figure in figures]
        row([f"sample, seed {seed}", *cells, *_coverages(fitted.figures)])


def speed(line_counts: list[int]) -> None:
    """Time the whole command on logs of these lengths."""
    header("Lines (simulated)", "Pickers", "Whole command, s", "Over the first", "Peak memory, GB")
    first_s = 0.0
    for count in line_counts:
        with tempfile.TemporaryDirectory() as scratch:
            run = pickwise("fit", log(Path(scratch), count))
        first_s = first_s or run.wall_s
        times = [f"{run.wall_s:.1f}", f"{run.wall_s / first_s:.1f}"]
        row([f"{count:,}", run.summary["pickers"], *times, f"{run.peak_gb:.2f}"])


def selection(case: Path | None) -> None:
    """The same stepwise procedure twice, with only the fitting changed."""
    cleaned = clean_log(read_site(case)) if case else _cleaned(simulate())
    is_held_out = random_holdout(cleaned.kept, share=0.2, seed=1)
    training = cleaned.kept[~is_held_out]
    terms = [term for feature in cleaned.features for term in (feature, f"ln_{feature}")]
    fitters: dict[str, Fitter] = {
        "pickwise": maximise,
        "MixedLM defaults": partial(_default_fit, training),
    }

    likelihoods = ["Log likelihood of the chosen", "Most below ours on one model"]
    header("Fitted by", "Seconds", "Over ours", "Models", *likelihoods)
    ours_s = 0.0
    for name, fitter in fitters.items():
        began = time.perf_counter()
        holdout = Holdout.of(training, cleaned.kept[is_held_out], ["intercept", *terms])
        search = Selection(holdout, slopes=True, fitter=fitter)
        null = fitter(holdout.products, NULL_MODEL, None)
        assert null
        chosen = search.run(null, cleaned.features)
        seconds = time.perf_counter() - began
        ours_s = ours_s or seconds

        shortfalls = []
        for shape, estimate in search.estimates.items():
            if estimate and (ours := maximise(holdout.products, shape)):
                shortfalls.append((estimate.deviance - ours.deviance) / 2)
        times = [f"{seconds:.2f}", f"{seconds / ours_s:.0f}"]
        likelihoods = [f"{-chosen.deviance / 2:.2f}", f"{max(shortfalls):.2f}"]
        row([name, *times, len(search.estimates), *likelihoods])


def _cleaned(sample: Sample) -> CleanedLog:
    with tempfile.TemporaryDirectory() as scratch:
        sample.write(Path(scratch))
        return clean_log(read_site(Path(scratch)))


def _log_error(ratios: Floats) -> float:
    return float(np.sqrt((np.log(ratios) ** 2).mean()))


def _coverages(figures: dict[str, Any]) -> list[str]:
    return [f"{split['coverage_90']:.1%}" for split in figures["validation"].values()]


def _default_fit(
    batches: pd.DataFrame, products: Products, shape: Shape, start: Estimate | None
) -> Estimate | None:
    """By maximum likelihood on the raw terms, with every other option left alone."""
    log_time = np.log(batches["time_s"].to_numpy())
    picker, _ = pd.factorize(batches["picker_id"])
    fixed = design(batches, shape.fixed)
    random = design(batches, shape.random)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = MixedLM(log_time, fixed, groups=picker, exog_re=random).fit(reml=False)
        except np.linalg.LinAlgError:
            return None
    to_scaled = np.linalg.inv(products.scale.to_raw(shape.random))
    return estimate_at(products, shape, to_scaled @ result.cov_re_unscaled @ to_scaled.T)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["accuracy", "speed", "selection"])
    parser.add_argument("--case", type=Path, help="a data folder with a pick log")
    parser.add_argument("--check", type=Path, help="a script that scores the model by the truth")
    parser.add_argument("--lines", type=int, nargs="+", default=[200_000, 2_000_000])
    given = parser.parse_args()
    if given.measure == "accuracy":
        accuracy(given.case, given.check)
    elif given.measure == "speed":
        speed(given.lines)
    else:
        selection(given.case)
