"""Put a what-if to the workspace's models."""

from pydantic import BaseModel

from pickwise.pipelines.jobs.what_if.job import answers_to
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


class ModelAnswer(BaseModel):
    """One model's part of what `pickwise what-if` prints."""

    case: str
    predictions: list[Prediction]
    said: list[str]
    notices: list[str]


class WhatIf(BaseModel):
    """The answers of the hours model and of the devices' model, as far as they are asked."""

    answers: list[ModelAnswer]
    simulated: bool


def answer_to(desk: Desk, changes: Changes) -> WhatIf:
    """No solver runs, so it takes a moment."""
    models = models_of(desk.workspace)
    if not any(models):
        remedy = "Upload past orders or a pick log with dates, and make a forecast first."
        raise InputError(Fault("there is no model to ask yet", remedy))
    answers = [
        ModelAnswer(
            case=answer.heading,
            predictions=json_ready(answer.table.to_dict("records")),
            said=list(answer.output.headlines),
            notices=list(answer.output.notices),
        )
        for answer in answers_to(models, changes, desk.settings())
    ]
    return WhatIf(answers=answers, simulated=models.asked_by(changes).are_simulated)
