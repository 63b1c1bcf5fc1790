"""Put a what-if to the workspace's models."""

import pandas as pd
from pydantic import BaseModel, Field

from pickwise.pipelines.jobs.what_if.job import WHAT_IF, what_if_output
from pickwise.pipelines.jobs.what_if.question import Changes
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.workspace.what_if import models_of
from pickwise.warehouse.errors import Fault, InputError


class Prediction(BaseModel):
    """A row of what_if.csv."""

    figure: str
    device: str
    predicted: float | None
    low: float | None
    high: float | None


class WhatIf(BaseModel):
    """What `pickwise what-if` prints."""

    said: list[str] = Field(description="The case that was asked about, and what follows.")
    predictions: list[Prediction]
    notices: list[str]
    simulated: bool


def answer_to(desk: Desk, changes: Changes) -> WhatIf:
    """No solver runs, so it takes a moment."""
    models = models_of(desk.workspace)
    if not any(models):
        remedy = "Upload past orders or a pick log with dates, and make a forecast first."
        raise InputError(Fault("there is no model to ask yet", remedy))
    output = what_if_output(models, changes, desk.settings())
    table: pd.DataFrame = output.files[WHAT_IF]
    return WhatIf(
        said=[headline for headline in output.headlines if "\n" not in headline],  # but the tables
        predictions=json_ready(table.to_dict("records")),
        notices=list(output.notices),
        simulated=output.summary["simulated"],
    )
