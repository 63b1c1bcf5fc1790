"""Hold batches out, and measure a model on them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.models.fitting.forecasts import Smearing, picker_model
from pickwise.models.fitting.mixed import Estimate, Shape, maximise
from pickwise.models.fitting.products import Products, Scale
from pickwise.models.picker_model import PickerModel
from pickwise.warehouse.arrays import Flags

COVERAGE = 0.9
BATCHES_PER_TERM = 2  # a split must leave more than so many to fit on

# Outside these variance inflation factors, a split leaves a term constant or collinear.
LEAST_INFLATION = 0.5
SINGULAR_INFLATION = 1e6

FORECAST_COLUMNS = ["batch_id", "picker_id", "time_s", "forecast_s", "low_s", "high_s", "split"]
ACCURACY_COLUMNS = ["batches", "rmse_s", "rmse_log", "bias", "coverage_90"]


def random_holdout(batches: pd.DataFrame, share: float, seed: int) -> Flags:
    """Mark that share of each picker's batches at random, but never all of them."""
    draws = pd.Series(np.random.default_rng(seed).random(len(batches)), batches.index)
    by_picker = draws.groupby(batches["picker_id"])
    counts = by_picker.transform("size")
    held_out_counts = np.minimum((counts * share).round(), counts - 1)
    return (by_picker.rank(method="first") <= held_out_counts).to_numpy()


def latest_holdout(batches: pd.DataFrame, weeks: float, share: float) -> Flags:
    """Mark the last weeks' batches; or the last `share`, if those are over half of the log."""
    start = batches["start"]
    latest = start > start.max() - pd.Timedelta(weeks=weeks)
    if latest.mean() > 0.5:
        latest = start > start.quantile(1 - share)
    return latest.to_numpy()


def forecast_table(model: PickerModel, batches: pd.DataFrame) -> pd.DataFrame:
    """The batches' times beside their forecasts and intervals."""
    low_s, high_s = model.interval(batches, COVERAGE)
    times = batches[["batch_id", "picker_id", "time_s"]]
    return times.assign(forecast_s=model.predict(batches), low_s=low_s, high_s=high_s)


def accuracy(forecasts: pd.DataFrame) -> dict[str, float]:
    """The `ACCURACY_COLUMNS` of a forecast table."""
    time_s = forecasts["time_s"]
    forecast_s = forecasts["forecast_s"]
    covered = time_s.between(forecasts["low_s"], forecasts["high_s"])
    return {
        "batches": len(forecasts),
        "rmse_s": _root_mean_square(forecast_s - time_s),
        "rmse_log": _root_mean_square(np.log(forecast_s / time_s)),
        "bias": float(forecast_s.sum() / time_s.sum() - 1),
        "coverage_90": float(covered.mean()),
    }


def validate(
    batches: pd.DataFrame,
    splits: dict[str, Flags],
    scale: Scale,
    final: Estimate,
    smearing: Smearing,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Refit the model and pooled least squares without each split's batches, and forecast those.

    Returns a table of the accuracy of both, and one of the model's forecasts.
    """
    rows = []
    mixed_forecasts = []
    for split, held_out in splits.items():
        unseen = batches[held_out]
        if unseen.empty:
            continue
        for name, model in _refitted(batches[~held_out], scale, final, smearing):
            forecasts = forecast_table(model, unseen)
            if name == "mixed":
                mixed_forecasts.append(forecasts.assign(split=split))
            groups = {
                "all": forecasts,
                "regular": forecasts[unseen["regular"]],
                "occasional": forecasts[~unseen["regular"]],
            }
            for pickers, group in groups.items():
                if len(group):
                    labels = {"split": split, "model": name, "pickers": pickers}
                    rows.append({**labels, **accuracy(group)})

    table = pd.DataFrame(rows, columns=["split", "model", "pickers", *ACCURACY_COLUMNS])
    if not mixed_forecasts:
        return table, pd.DataFrame(columns=FORECAST_COLUMNS)
    return table, pd.concat(mixed_forecasts)


def _refitted(
    training: pd.DataFrame, scale: Scale, final: Estimate, smearing: Smearing
) -> Iterator[tuple[str, PickerModel]]:
    """The mixed and the pooled model by name, as far as these batches can fit them."""
    terms = final.shape.fixed
    regular = training[training["regular"]]
    if len(regular) <= BATCHES_PER_TERM * len(terms):
        return
    products = Products.of(regular, scale)
    inflation = products.inflation(terms)
    if not ((inflation > LEAST_INFLATION) & (inflation < SINGULAR_INFLATION)).all():
        return
    shapes = {"mixed": final.shape, "pooled": Shape(terms, random=())}
    for name, shape in shapes.items():
        if estimate := maximise(products, shape, start=final):
            yield name, picker_model(training, Products.of(training, scale), estimate, smearing)


def _root_mean_square(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))
