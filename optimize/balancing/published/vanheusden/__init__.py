"""The two methods of Vanheusden, van Gils, Caris, Ramaekers and Braekers.

`mip` is their model, which minimises the range, and `ils` their iterated local search, which
minimises the variance.
"""
