"""What can be asked for with a plan."""

from typing import Annotated, Literal

from pydantic import Field

from pickwise.pipelines.web.fields import Body, Moment, Name, Text
from pickwise.pipelines.workspace.day_changes import BatchStatus
from pickwise.warehouse.units import DAY_S

MOST = 1_000_000  # of anything that is counted
MOST_RUSH_LINES = 10_000


class OrderLine(Body):
    """A row of the table `orders`."""

    order_id: Name
    sku: Name
    quantity: float = Field(gt=0, le=MOST)
    location: Name | None = Field(default=None, description="The bin; not needed with stock.")
    unit: Name | None = None
    due: Moment | None = None


class PlanSettings(Body):
    """Those that are sent go under `plan` in params.yaml, and hold for later days too."""

    max_orders: int | None = Field(default=None, ge=1, le=10_000, description="On one cart.")
    max_mass_kg: float | None = Field(default=None, gt=0, le=MOST, description="On one cart.")
    pick_s_per_line: float = Field(default=0, ge=0, le=DAY_S, description="With no picker model.")
    time_limit: float | None = Field(default=None, gt=0, le=DAY_S, description="Seconds of search.")
    when_short: Literal["refuse", "leave"] = "refuse"


class PlanRequest(Body):
    """It adds to the day's earlier changes, which hold until there are another day's orders."""

    present: dict[Text, bool] = Field(default={}, description="By picker. Others stay as they are.")
    carts: dict[Text, Annotated[int, Field(ge=0, le=10_000)] | None] = Field(
        default={}, description="By kind, how many are in use; null for enough."
    )
    rush: list[OrderLine] = Field(default=[], max_length=MOST_RUSH_LINES)
    withdrawn: list[Text] = Field(default=[], description="Rush orders to take out again.")
    start: Moment | None = Field(default=None, description="Of the day. If it has none, now.")
    settings: PlanSettings = PlanSettings()
    rest_of_day: bool | None = Field(
        default=None, description="Keep what is done or under way. Needed to change a planned day."
    )
    now: Moment | None = Field(default=None, description="For the rest of the day; or the clock's.")
    in_hand: list[Text] | None = Field(
        default=None, description="For the rest of the day: the batches that pickers are on."
    )
    status: dict[Text, BatchStatus] | None = Field(
        default=None, description="For the rest of the day, by batch; or the plan was followed."
    )
