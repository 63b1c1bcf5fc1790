"""The models in use: which they are, when they are outdated or replaced, and MLflow's record."""
