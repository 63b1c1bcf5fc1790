"""A simulated site, calibrated to Tables 2 and 4 of Matusiak, de Koster and Saarinen (2015)."""

from pickwise.warehouse.sample.site import Sample, Size, simulate

__all__ = ["Sample", "Size", "simulate"]
