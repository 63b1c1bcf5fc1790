"""Count the bins of a batch. Orders may share one, so that is no sum over its orders."""

from numpy import uint64

from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.kernels import inlined
from pickwise.optimize.routing.stops import WORD_BITS, WORD_SHIFT
from pickwise.warehouse.arrays import Ints


@inlined
def count_bins(day: Day, marks: Ints, batch: BatchRow, members: Ints) -> None:
    """Set the batch's `repeats` and `reaching_s`. `marks` has a clear bit for each bin."""
    batch.repeats = 0
    batch.reaching_s = 0.0
    for member in members:
        order = day.orders[member]
        for line in range(order.first_line, order.end_line):
            number = uint64(day.lines[line].bin)
            word = number >> uint64(WORD_SHIFT)
            bit = uint64(1) << (number & uint64(WORD_BITS - 1))
            if marks[word] & bit:
                batch.repeats += 1
            else:
                batch.reaching_s += day.lines[line].reaching_s
            marks[word] |= bit

    for member in members:
        order = day.orders[member]
        for line in range(order.first_line, order.end_line):
            marks[day.lines[line].bin >> WORD_SHIFT] = 0
