"""Each coming day's peak period at the picking devices."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models import Metamodel
from pickwise.models.demand.days import Days
from pickwise.models.demand.forecast import Demand, mean_and_interval
from pickwise.models.metamodel.model import Basis, Post
from pickwise.models.metamodel.targets import KINDS, MAKESPAN
from pickwise.pipelines.output.file_names import FORECAST_DEVICES
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.wording import duration, some_dates
from pickwise.pipelines.settings import Settings
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment

COLUMNS = ["peak_makespan_s", "peak_makespan_low_s", "peak_makespan_high_s", "overrun_chance"]
RANDOM_STREAM = 2  # apart from those of the demand and the crew


class Devices(NamedTuple):
    """The metamodel, and the assortment that the site has now."""

    model: Metamodel
    assortment: Assortment


class Peaks(NamedTuple):
    """The `COLUMNS` by coming date, and all else that is said of the peaks."""

    table: pd.DataFrame
    output: Output


def forecast_peaks(demand: Demand, days: Days, devices: Devices, settings: Settings) -> Peaks:
    """The assortment's demand stands for a usual day's, and goes up and down with the lines."""
    model, assortment = devices
    rules = settings.forecast
    site = Basis.of(assortment)
    model.require_devices(site.devices)
    usual_lines = days.latest(settings.assign.demand_days)["lines"].mean()
    random = np.random.default_rng([rules.seed, RANDOM_STREAM])
    rows = []
    for lines in demand.line_paths.T:
        makespans_s = _drawn_makespans_s(model, site, lines / usual_lines, random)
        makespan_s = np.round(mean_and_interval(makespans_s, rules.coverage))
        overrun_chance = (makespans_s > settings.assign.peak_s).mean()
        rows.append((*makespan_s, overrun_chance))
    dates = demand.table.index
    table = pd.DataFrame(rows, dates[demand.is_open], COLUMNS, float).reindex(dates, fill_value=0.0)

    volumes = demand.table["lines"][demand.is_open].clip(lower=1) / usual_lines
    worst = table["overrun_chance"].max()
    headline = (
        f"At the devices, the longest peak is expected to take "
        f"{duration(table['peak_makespan_s'].max())} of the {duration(settings.assign.peak_s)} "
        f"allowed. The highest chance of an overrun is {worst:.0%}."
    )
    output = Output(
        files={FORECAST_DEVICES: _staffing(devices, site, volumes)},
        summary={"peak_s": settings.assign.peak_s, "overrun_chance": worst},
        headlines=[headline],
        notices=(*model.warnings(site.state, assortment), *_beyond_training(model, site, volumes)),
    )
    return Peaks(table, output)


def _drawn_makespans_s(
    model: Metamodel, site: Basis, volumes: Floats, random: np.random.Generator
) -> Floats:
    mean_s, _, high_s = model.predict_at_volumes(site.state, volumes, site)[MAKESPAN].T
    sd_s = (high_s - mean_s) / NormalDist().inv_cdf(0.5 + model.coverage / 2)
    return np.asarray(random.normal(mean_s, sd_s).clip(0))


def _staffing(devices: Devices, site: Basis, volumes: pd.Series) -> pd.DataFrame:
    """The people of each kind at each device, on each open day as it is expected."""
    predictions = devices.model.predict_at_volumes(site.state, volumes.to_numpy(), site)
    shares = {target: rows[:, 0] for target, rows in predictions.items()}
    people = site.people(shares, devices.assortment.generalists)
    by_device = {
        device: pd.DataFrame(
            {f"{kind}s": people[Post(kind, device)] for kind in KINDS}, volumes.index
        )
        for device in site.devices
    }
    table = pd.concat(by_device, names=["device"]).swaplevel().round(2).reset_index()
    return table.sort_values("date", kind="stable")


def _beyond_training(model: Metamodel, site: Basis, volumes: pd.Series) -> list[str]:
    [own_volume] = model.basis.volume_of(pd.DataFrame([site.state]))
    dates = [
        date for date, volume in volumes.items() if not model.knows_volume(volume * own_volume)
    ]
    if not dates:
        return []
    return [
        f"The demand of {some_dates(dates)} lies outside the metamodel's training range, so the "
        "peak is scaled in step with it. metamodel.volume_step widens the range."
    ]
