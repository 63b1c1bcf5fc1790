"""Annealing against the clock, where the order of each picker's batches matters."""
