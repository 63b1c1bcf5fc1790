"""Checks of one table against the others and against the floor. `whole_site` runs them in turn."""
