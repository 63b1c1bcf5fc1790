"""Batching as set partitioning, for days on which it does not matter who picks a batch.

Column generation finds promising batches (`relaxation`, `pricing`), and a beam search chooses among
them (`dive`, `beam`, `simplex`). `rebatch` applies both to the whole day and to windows of it.

This runs only on one block of aisles, with no picker model, no clock and no drop-offs. It knows
nothing of pickers, and should be taught no further rule: the annealing serves all other days.
"""
