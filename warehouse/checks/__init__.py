"""Checks of one table against the others and against the floor."""
