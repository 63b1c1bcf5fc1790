"""Batch features, and the rules that clean a pick log."""

from pickwise.features.cleaning import CleanedLog, CleaningRules, clean_log

__all__ = ["CleanedLog", "CleaningRules", "clean_log"]
