"""A workspace is a folder with a DVC pipeline. This package makes one, runs it and retrains it."""
