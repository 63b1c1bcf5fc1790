"""Methods that prove a plan optimal, and lower bounds."""
