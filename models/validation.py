"""Hold batches out, and measure a model on them."""

import numpy as np
import pandas as pd

from pickwise.models.forecasts import Smearing, picker_model
from pickwise.models.mixed import Estimate, Shape, maximise
from pickwise.models.picker_model import PickerModel
from pickwise.models.products import Products, Scale
from pickwise.warehouse.arrays import Flags

COVERAGE = 0.9
FORECAST_COLUMNS = ["batch_id", "picker_id", "time_s", "forecast_s", "low_s", "high_s", "split"]


def random_holdout(batches: pd.DataFrame, share: float, seed: int) -> Flags:
    """That share of each picker's batches, but never all of them."""
    by_picker = pd.Series(np.random.default_rng(seed).random(len(batches)), batches.index).groupby(
        batches["picker_id"]
    )
    counts = by_picker.transform("size")
    return (
        by_picker.rank(method="first") <= np.minimum((counts * share).round(), counts - 1)
    ).to_numpy()


def latest_holdout(batches: pd.DataFrame, weeks: float, share: float) -> Flags:
    """The last weeks' batches; in a log so short that those are over half of it, the last `share`."""
    latest = batches["start"] > batches["start"].max() - pd.Timedelta(weeks=weeks)
    return (
        latest if latest.mean() <= 0.5 else batches["start"] > batches["start"].quantile(1 - share)
    ).to_numpy()


def squared_error(
    training: pd.DataFrame, products: Products, estimate: Estimate, held_out: pd.DataFrame
) -> float:
    """The sum of squared errors in seconds on the held-out batches, whose pickers are all in training."""
    coefficients = estimate.own(products)[0]

    def median_s(batches: pd.DataFrame) -> pd.Series:
        own = coefficients[products.pickers.get_indexer(batches["picker_id"])]
        return np.exp(
            np.minimum((products.scale.design(batches, estimate.shape.fixed) * own).sum(axis=1), 25)
        )

    smearing = (training["time_s"] / median_s(training)).mean()
    return float(((held_out["time_s"] - median_s(held_out) * smearing) ** 2).sum())


def forecast_table(model: PickerModel, batches: pd.DataFrame) -> pd.DataFrame:
    """The batches' times beside their forecasts and intervals."""
    low_s, high_s = model.interval(batches, COVERAGE)
    return batches[["batch_id", "picker_id", "time_s"]].assign(
        forecast_s=model.predict(batches), low_s=low_s, high_s=high_s
    )


def accuracy(forecasts: pd.DataFrame) -> dict[str, float]:
    time_s, forecast_s = forecasts["time_s"], forecasts["forecast_s"]
    return {
        "batches": len(forecasts),
        "rmse_s": float(np.sqrt(((forecast_s - time_s) ** 2).mean())),
        "rmse_log": float(np.sqrt((np.log(forecast_s / time_s) ** 2).mean())),
        "bias": float(forecast_s.sum() / time_s.sum() - 1),
        "coverage_90": float(time_s.between(forecasts["low_s"], forecasts["high_s"]).mean()),
    }


def validate(
    batches: pd.DataFrame,
    splits: dict[str, Flags],
    scale: Scale,
    final: Estimate,
    smearing: Smearing,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The accuracy of the model and of pooled least squares on each split, and the model's forecasts."""
    rows, forecasts = [], []
    for split, held_out in splits.items():
        seen, unseen = batches[~held_out], batches[held_out]
        if unseen.empty or seen["regular"].sum() <= 2 * len(final.shape.fixed):
            continue
        products = Products.of(seen[seen["regular"]], scale)
        for name, shape in (("mixed", final.shape), ("pooled", Shape(final.shape.fixed, ()))):
            inflation = products.inflation(shape.fixed)
            if ((inflation > 0.5) & (inflation < 1e6)).all() and (
                found := maximise(products, shape, final)
            ):
                table = forecast_table(
                    picker_model(seen, Products.of(seen, scale), found, smearing), unseen
                )
                groups = {
                    "all": table,
                    "regular": table[unseen["regular"]],
                    "occasional": table[~unseen["regular"]],
                }
                labels = {"split": split, "model": name}
                rows += [
                    labels | {"pickers": group, **accuracy(part)}
                    for group, part in groups.items()
                    if len(part)
                ]
                forecasts += [table.assign(split=split)] * (name == "mixed")
    columns = ["split", "model", "pickers", "batches", "rmse_s", "rmse_log", "bias", "coverage_90"]
    return pd.DataFrame(rows, columns=columns), pd.concat(
        forecasts or [pd.DataFrame(columns=FORECAST_COLUMNS)]
    )
