"""Check that a pick log has batches, and that its batches' times are sound."""

from collections.abc import Iterator

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.table import Table, positions

UNNAMED_PICKER = "unnamed"


def fill_in_batches_and_pickers(log: Table) -> Table:
    """With no `batch_id` each order is a batch, and with no `picker_id` one picker did it all."""
    if log.rows.empty:
        return log
    if "batch_id" not in log.rows:
        if "order_id" not in log.rows:
            setting = "input.tables.pick_log.columns.batch_id"
            remedy = f"Add it or order_id, or name its header in {setting}."
            raise InputError(Fault("the column is missing", remedy, log.source, column="batch_id"))
        log = log.with_column("batch_id", log.rows["order_id"])
    if "picker_id" not in log.rows:
        log = log.with_column("picker_id", UNNAMED_PICKER)
    return log


def timing_faults(log: Table, batch_times: Table | None) -> Iterator[Fault]:
    """The batches that lack times, or that end before they start."""
    if batch_times is None or batch_times.rows.empty or log.rows.empty:
        return
    times = batch_times.rows
    if "timestamp" not in log.rows:
        untimed = positions(log.rows["batch_id"], times["batch_id"]) < 0
        remedy = f"Add it to {batch_times.source}."
        yield from log.faults(untimed, "batch_id", "batch {} has no times", remedy)
    if times["start"].dt.tz != times["end"].dt.tz:
        problem = "only one of start and end has UTC offsets"
        yield Fault(problem, "Give both an offset, or neither.", batch_times.source)
    else:
        backwards = times["end"] < times["start"]
        problem = "the batch ends at {}, before it starts"
        yield from batch_times.faults(backwards, "end", problem, "Correct the times.")


def untimed_log_fault(log: Table, consequence: str) -> Fault:
    """The fault for work that needs the log's times, where it has none."""
    remedy = (
        "Add it, name its header in input.tables.pick_log.columns.timestamp, "
        "or give a batch_times table. `pickwise replay` and `pickwise plan` need no times."
    )
    return Fault(f"the log has no times, so {consequence}", remedy, log.source, column="timestamp")
