"""Routing: the order in which a batch's stops are walked.

A point is a number for a place on the floor. A stop is a point with a pick, and a door is the point
of a drop-off. `tours` is the way in, and `build` makes the router that it needs.
"""
