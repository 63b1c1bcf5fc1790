"""A simulated site, calibrated to Tables 2 and 4 of Matusiak, de Koster and Saarinen (2015).

Its log is drawn from that paper's formula or, given `Habits`, worked step by step by a `crew`.
"""

from pickwise.warehouse.sample.shifts import Habits
from pickwise.warehouse.sample.site import Sample, Size, simulate

__all__ = ["Habits", "Sample", "Size", "simulate"]
