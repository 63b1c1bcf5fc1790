"""Choose each batch's bins together with its tour, from the stock that the other batches leave.

A move gives the picks of some neighbouring lines back to stock, and serves those lines anew along
what is left of the tour. The router then measures the whole tour.
"""
