"""The real DVC with the real stages, but with no new process for each, which takes seconds."""

import logging
import shlex
import sys
from contextlib import chdir
from copy import deepcopy
from functools import cache
from unittest import mock

from dvc.stage.run import _run as run_in_shell
from dvc.utils.serialize._yaml import parse_yaml

from pickwise.pipelines.cli import main

parse_once = cache(parse_yaml)


def parse_yaml_from_memory(text, path, typ="safe"):
    """DVC parses params.yaml some seventy times in a run, which is half of its work."""
    if typ != "safe":
        return parse_yaml(text, path, typ)
    return deepcopy(parse_once(text, path))


class InProcessDvc:
    def __init__(self, monkeypatch):
        self.stages_run = []  # by the last call
        monkeypatch.setattr("dvc.stage.run._run", self._run_stage)
        monkeypatch.setattr("dvc.utils.serialize._yaml.parse_yaml", parse_yaml_from_memory)
        # DVC's own handlers keep writing to the output of the test that first imported it.
        for name in ("dvc", "dvc_data", "dvc_objects"):
            monkeypatch.setattr(logging.getLogger(name), "handlers", [])

    def __call__(self, *arguments, cwd, status=0):
        """Run a command of DVC's, require this status, and return the stages that it ran."""
        from dvc.cli import main as dvc_main

        self.stages_run = []
        printing = [logging.StreamHandler(sys.stdout)]
        with (
            chdir(cwd),
            mock.patch.object(logging.getLogger("dvc"), "handlers", printing),
        ):
            assert dvc_main(list(arguments)) == status
        return self.stages_run

    def _run_stage(self, executable, command_line, **options):
        from dvc.stage.exceptions import StageCmdFailedError

        words = shlex.split(command_line)
        if words[:2] != ["pickwise", "stage"]:
            run_in_shell(executable, command_line, **options)
            return
        self.stages_run.append(words[-1])
        try:
            with mock.patch.object(sys, "argv", words):
                main()
        except SystemExit as end:
            if end.code:
                raise StageCmdFailedError(command_line, end.code) from None
