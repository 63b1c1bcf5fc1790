"""Annealing where only each picker's total hours matter, and not the order of their batches."""
