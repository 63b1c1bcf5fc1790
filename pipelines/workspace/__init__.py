"""A workspace: making it, running its pipeline, and its stages."""
