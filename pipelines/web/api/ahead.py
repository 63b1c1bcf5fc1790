"""The routes about days to come."""

from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from pickwise.pipelines.jobs.report.sources import Sources
from pickwise.pipelines.jobs.what_if.question import Changes
from pickwise.pipelines.output.file_names import FORECAST
from pickwise.pipelines.web.api.day import Rows, rows_of
from pickwise.pipelines.web.desk import TheDesk
from pickwise.pipelines.web.results import from_results
from pickwise.pipelines.web.what_if import WhatIf, answer_to

router = APIRouter(tags=["Ahead"])


class Forecast(BaseModel):
    """The latest forecast."""

    summary: dict[str, Any]
    days: Rows = Field(description="The rows of forecast.csv.")


class Question(Changes):
    """The flags of `pickwise what-if`. What is not sent stays as it is at the site."""

    model_config = ConfigDict(strict=True, defer_build=False)


@router.get("/forecast")
def read_forecast(desk: TheDesk) -> Forecast:
    """Each coming day's orders, lines, hours and pickers, as the last run has left them."""

    def forecast_in(sources: Sources) -> Forecast:
        source = sources.of("forecast")
        days = source.table(FORECAST)
        if days is None:
            raise HTTPException(HTTPStatus.NOT_FOUND, "there is no forecast")
        return Forecast(summary=source.summary, days=rows_of(days))

    return from_results(desk.workspace, forecast_in)


@router.post("/what-if")
def ask_what_if(desk: TheDesk, question: Question) -> WhatIf:
    """Predict hours and crew, or the devices' makespan and staffing, for another case."""
    return answer_to(desk, question)
