"""Routes that keep layers: within a tote, no line is picked before one of a lower layer.

Such a route may come back to a point, so it is a list of `steps`: each is a pick, or `~point` for a
corner that a routing rule passes. `passes` makes one from a route that knows no layers, `insertion`
adds an order to one, and `polish` shortens one.
"""
