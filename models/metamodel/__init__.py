"""Predict an assortment's optimal makespan and staffing with no solver.

After Gössinger, Pishchulov and Dobos, each of the `targets` is a `polynomial` in a few figures that
sum up the assortment, which are its state. `fit` learns them from exact solves, and `accuracy`
cross-validates that.
"""
