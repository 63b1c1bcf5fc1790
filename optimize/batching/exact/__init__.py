"""Lower bounds, and the proof of a small wave's least makespan."""
