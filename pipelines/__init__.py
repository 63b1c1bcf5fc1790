"""Settings, commands, pipeline stages and tracking: all that knows of the terminal, DVC, MLflow and output paths."""
