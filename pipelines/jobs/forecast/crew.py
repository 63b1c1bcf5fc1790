"""Each coming day's hours, and the pickers to call in."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models.demand.forecast import Demand, mean_and_interval
from pickwise.models.demand.rules import ForecastRules
from pickwise.models.hours.crew import Workload
from pickwise.models.hours.model import HoursModel
from pickwise.pipelines.output.file_names import HOURS_MODEL
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.wording import counted, duration, some_dates
from pickwise.warehouse.arrays import Floats

COLUMNS = ["hours", "hours_low", "hours_high", "pickers", "chance_to_finish"]
DECIMALS = {"hours": 2, "hours_low": 2, "hours_high": 2, "chance_to_finish": 3}
RANDOM_STREAM = 1  # apart from that of the demand


class Crewing(NamedTuple):
    """The hours model for the site's present shifts, and how many are on its roster, if any."""

    model: HoursModel
    rostered: int


def crew_table(demand: Demand, crewing: Crewing, rules: ForecastRules) -> pd.DataFrame:
    """The `COLUMNS`, by coming date. The hours are those of the crew that is called."""
    random = np.random.default_rng([rules.seed, RANDOM_STREAM])
    rows = []
    for orders, lines in zip(demand.order_paths.T, demand.line_paths.T, strict=True):
        workload = Workload.drawn(crewing.model, _cases(orders, lines, crewing), random)
        pickers = workload.pickers(rules.service_level)
        hours = mean_and_interval(workload.hours(pickers), rules.coverage)
        rows.append((*hours, pickers, workload.chance_to_finish(pickers)))
    dates = demand.table.index
    table = pd.DataFrame(rows, dates[demand.is_open], COLUMNS, float).reindex(dates)
    return table.fillna({"chance_to_finish": 1}).fillna(0).round(DECIMALS).astype({"pickers": int})


def crew_output(table: pd.DataFrame, crewing: Crewing, rules: ForecastRules) -> Output:
    """What is said of the crews in `table`, which has the columns of the demand too."""
    model = crewing.model
    figures = {
        "hours": table["hours"].sum(),
        "most_pickers": table["pickers"].max(),
        "service_level": rules.service_level,
        "shift_s": model.basis.shift_s,
        "idle_share": model.basis.idle_share,
        "hours_model": {
            "solves": model.solves,
            "error": model.error,
            "coverage": model.held_out_coverage,
            "plans": model.plan_effect.plans,
            "plan_factor": model.plan_effect.factor,
        },
    }
    headlines = [
        f"These crews finish within shifts of {duration(model.basis.shift_s)} on at least "
        f"{rules.service_level:.0%} of days. On solves that were held out, the hours model was "
        f"off by {model.error:.1%}."
    ]
    if plans := model.plan_effect.plans:
        headlines.append(
            f"It is scaled by {model.plan_effect.factor:.2f}, "
            f"to match {counted(plans, 'real plan')} of the site."
        )
    files = {HOURS_MODEL: model.to_json()}
    return Output(files, figures, headlines, tuple(_notices(table, crewing)))


def _cases(orders: Floats, lines: Floats, crewing: Crewing) -> pd.DataFrame:
    at_site = crewing.model.basis.case
    return pd.DataFrame(at_site | {"orders": orders, "lines_per_order": lines / orders})


def _notices(table: pd.DataFrame, crewing: Crewing) -> Iterator[str]:
    yield from crewing.model.caveats
    short = table.index[table["pickers"] > crewing.rostered]
    if crewing.rostered and len(short):
        yield f"The {crewing.rostered} on the roster are too few for {some_dates(short)}."
    days = table[table["orders"] > 0]
    cases = _cases(days["orders"].to_numpy(), days["lines"].to_numpy(), crewing)
    unlike = days.index[~crewing.model.covers(cases)]
    if len(unlike):
        yield f"The hours of {some_dates(unlike)} lie outside the hours model's training range."
