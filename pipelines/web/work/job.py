"""A piece of work that the server has started, and the messages by which it is followed."""

import json
from enum import StrEnum
from typing import IO, Any, Literal

from pydantic import BaseModel, Field

JobKind = Literal["plan", "run"]


class State(StrEnum):
    """`recording` means that the pick lists are ready, and only records are still being written."""

    RUNNING = "running"
    RECORDING = "recording"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Job(BaseModel):
    """The latest plan or whole run since the server started."""

    number: int
    kind: JobKind
    state: State = State.RUNNING
    step: str = "Starting"
    share_done: float | None = Field(default=None, description="Of the step, from 0 to 1.")
    stopping: bool = Field(default=False, description="It was asked to keep its best plan so far.")
    failures: list[str] = Field(default_factory=list)

    @property
    def is_over(self) -> bool:
        """Whether it has let go of the workspace."""
        return self.state not in (State.RUNNING, State.RECORDING)


def send(pipe: IO[str], **message: Any) -> None:
    """A message is one line of JSON."""
    pipe.write(json.dumps(message) + "\n")
    pipe.flush()
