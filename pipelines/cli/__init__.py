"""The command line, and all that pickwise prints."""

from pickwise.pipelines.cli.entry import main

__all__ = ["main"]
