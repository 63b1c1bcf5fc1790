"""The sections that open the report: the plan in a few figures, and what it leaves out."""

from dataclasses import dataclass

from pickwise.pipelines.jobs.plan.summary import totals
from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan, printed_quantities
from pickwise.pipelines.output.file_names import UNPLANNED
from pickwise.pipelines.output.result import Figures

MOST_UNPLANNED_SHOWN = 1000  # lines


@dataclass(frozen=True)
class Answer:
    """The plan's figures, beside those of today's practice."""

    figures: Figures
    baseline: Figures | None  # None if another job's summary has replaced the plan's
    orders: int
    late: list[Row] | None  # None if the orders have no due times
    late_orders: int


@dataclass(frozen=True)
class UnplannedLines:
    """The order lines that are on no pick list."""

    count: int
    orders: int
    first_lines: list[Row]


def answer(plan: StoredPlan) -> Answer:
    """The figures of the summary or, failing that, those that the batches give."""
    figures: Figures = totals(plan.batches) | plan.source.summary
    late = plan.late
    return Answer(
        figures=figures,
        baseline=figures.get("baseline"),
        orders=plan.lists["order_id"].nunique(),
        late=None if late is None else late.to_dict("records"),
        late_orders=0 if late is None else late["order_id"].nunique(),
    )


def unplanned_lines(source: Source) -> UnplannedLines | None:
    """The lines that the plan leaves out, if any."""
    lines = source.table(UNPLANNED, "order_id", "sku", "quantity", "reason")
    if lines is None or lines.empty:
        return None
    columns = ["order_id", "sku", "quantity", "unit", "reason"]
    shown = lines.head(MOST_UNPLANNED_SHOWN).reindex(columns=columns, fill_value="")
    shown["quantity"] = printed_quantities(shown).fillna("")
    return UnplannedLines(len(lines), lines["order_id"].nunique(), shown.to_dict("records"))
