"""The default method: simulated annealing.

`totals` serves a day on which only each picker's sum of hours matters. It prices a move from those
sums, so it can offer every changed batch to every picker. `sequence` serves a day with a clock. It
times two pickers' whole sequences after every move, and alone knows of releases, due times and
breaks. Both draw the same moves, and `driver` cools both.

`tours` anneals the batches of small orders, and `bins` the choice of bins. `clockless` decides how
a day with no clock is planned: by `totals`, by `tours`, or with set partitioning.
"""
