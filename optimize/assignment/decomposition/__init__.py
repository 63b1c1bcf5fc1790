"""The default method, `exact`: Dantzig-Wolfe decomposition of the model's linear form.

Only work, slots and moves tie the articles together. Given a price on each, `pricing` places every
article on its own. `relaxation` finds the prices, and with them a lower bound, by generating
columns for the `master` program. `rounding` turns its mix of placements into one, and `search`
branches on the `linear_form` if that leaves a gap.

The published methods use the same steps, each with a `staffing_model` of its own.
"""
