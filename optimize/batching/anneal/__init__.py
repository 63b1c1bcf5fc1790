"""The default method: annealing under prices on the pickers' time, and set covering over the batches it meets."""
