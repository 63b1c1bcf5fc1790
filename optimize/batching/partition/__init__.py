"""Batching as set partitioning, for days when it does not matter who picks a batch."""
