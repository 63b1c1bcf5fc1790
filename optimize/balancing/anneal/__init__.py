"""The default method, `search`: simulated annealing on several threads.

`kernel` makes the moves, an `annealer` runs it on one thread's schedule, and `search` shares the
budget between one long cooling and many short reheats.
"""
