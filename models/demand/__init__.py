"""Forecast each coming day's orders and lines from those of past days.

`days` counts the history, and `opening` tells on which days there is work at all. `smoothing` has
the models, `validation` chooses among them on rolling origins, and `forecast` draws the paths.
"""
