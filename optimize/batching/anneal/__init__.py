"""The default method: simulated annealing, with one driver over two kernels.

`totals` serves a day on which only each picker's sum of hours matters. It prices a move from those
sums, so it can offer every changed batch to every picker. `sequence` serves a day with a clock. It
times two pickers' whole sequences after every move, and alone knows of releases, due times and
breaks. Both draw the same moves, and `driver` cools both.
"""
