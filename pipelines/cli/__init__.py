"""The command line."""

from pickwise.pipelines.cli.app import main

__all__ = ["main"]
