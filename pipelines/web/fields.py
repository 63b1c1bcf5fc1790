"""The kinds of value that requests are made of."""

import re
from datetime import datetime
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
)

LONGEST_NAME = 200
YEARS = range(1970, 2200)
MOMENT_PATTERN = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?$"
FARTHEST_M = 1e6


class Body(BaseModel):
    """A request's JSON. An unknown key or a value of another type is refused."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

    def changed(self) -> dict[str, Any]:
        """Only the keys that were sent. So two tabs that change different things both count."""
        return self.model_dump(exclude_unset=True)


def _trimmed(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("Give some text, on one line")
    return name.strip()


def _as_moment(text: object) -> datetime:
    if not isinstance(text, str) or not re.fullmatch(MOMENT_PATTERN, text):
        raise ValueError("Write it as 2026-04-01T08:30")
    moment = datetime.fromisoformat(text)
    if moment.year not in YEARS:
        raise ValueError("Check the year")
    return moment


Text = Annotated[str, StringConstraints(max_length=LONGEST_NAME)]
Name = Annotated[Text, StringConstraints(min_length=1), AfterValidator(_trimmed)]
Metres = Annotated[float, Field(ge=-FARTHEST_M, le=FARTHEST_M)]
Moment = Annotated[
    datetime,
    BeforeValidator(_as_moment),
    WithJsonSchema({"type": "string", "pattern": MOMENT_PATTERN, "examples": ["2026-04-01T08:30"]}),
]
