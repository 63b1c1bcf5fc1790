"""One page for a warehouse manager, and the pick lists as a workbook, from the files that other jobs wrote."""
