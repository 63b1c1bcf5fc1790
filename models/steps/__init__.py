"""Learn the step model from a cleaned log.

`learn` is the entry. In turns, it tells work from pauses and waiting (`idling`), sums the work up
by picker and day (`days`), and estimates the site's `rates` and the pickers' `paces`. `build` makes
the model of that, and `work` says how much work each logged batch really was.
"""
