"""Predict what a solver would find, with no solver.

The mechanism is that of Gössinger, Pishchulov and Dobos: solve the cases of a factorial `design`,
fit a second-order `polynomial` to them by `regression`, and test it on held-out ones in
`validation`. `models.hours` uses it for a day's picking hours.

The rest of this package uses it as the paper does, for an assortment's optimal makespan and
staffing. Each of the `targets` is a polynomial in a few figures that sum up the assortment, which
are its state. `fit` learns them from exact solves, and `accuracy` cross-validates that.
"""
