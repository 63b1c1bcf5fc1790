"""The terminal, for the jobs that do not take a `Progress` yet."""

from pickwise.pipelines.cli.terminal import TERMINAL

progress = TERMINAL.step
solving = TERMINAL.solving
note = TERMINAL.note
