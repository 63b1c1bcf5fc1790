"""Fit both forms of the picker model, and choose the one that plans.

`fit` is the entry. `trial` holds the two against each other on the log's latest days.
`step_tables` and `notices` describe the result.
"""
