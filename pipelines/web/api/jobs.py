"""The routes that follow and stop the work."""

import asyncio
import time
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from pickwise.pipelines.web.desk import TheDesk
from pickwise.pipelines.web.work.job import Job, State

LONGEST_WAIT_S = 600
LOOK_EVERY_S = 0.02

router = APIRouter(tags=["Work"])


class Patience(BaseModel, extra="forbid"):
    """A misspelt key is refused, as a client that did not wait would fetch the earlier lists."""

    wait_s: float = Field(
        default=0, ge=0, le=LONGEST_WAIT_S, description="Wait up to so long while it is running."
    )


@router.post("/run", status_code=HTTPStatus.ACCEPTED)
def start_run(desk: TheDesk) -> Job:
    """Start `pickwise run`: the lists if they are outdated, then training, forecast and report."""
    with desk.turn():
        return desk.worker.start("run", desk.workspace)


@router.get("/job")
async def read_job(desk: TheDesk, patience: Annotated[Patience, Query()]) -> Job | None:
    """The latest job, or null. A plan's lists are ready when it is `recording` or `done`."""
    deadline = time.monotonic() + patience.wait_s
    while (job := desk.worker.job) and job.state is State.RUNNING and time.monotonic() < deadline:
        await asyncio.sleep(LOOK_EVERY_S)  # a waiting client holds no thread
    return job


@router.post("/job/stop")
def stop_job(desk: TheDesk) -> Job | None:
    """Have a plan end with its best so far. Asked again, or for a run, it cancels the job."""
    desk.worker.stop()
    return desk.worker.job
