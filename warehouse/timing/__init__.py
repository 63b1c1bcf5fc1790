"""The times of a working day, read from the tables as seconds from the plan's start."""
