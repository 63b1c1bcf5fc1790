"""Batching as set partitioning, for days on which it does not matter who picks a batch.

Column generation finds promising batches (`relaxation`, `pricing`), and a beam search chooses among
them (`dive`, `beam`, `simplex`). `rebatch` applies both to the whole day and to windows of it.

It serves any floor whose routes need no local search, and any form of time. It knows nothing of
pickers or of the clock, and should be taught no rule: the annealing mends what its batches break.
"""
