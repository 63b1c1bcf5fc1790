"""The day: what can be changed of it, its plan, and what a new plan has changed."""
