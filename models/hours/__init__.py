"""Predict a day's picking hours with no solver, and the crew that they call for.

This is the second use of the mechanism in `models.metamodel`. `model` has the polynomial, `fit`
learns it from solved days and real plans, and `crew` draws paths of demand through it.
"""
