"""The program's exit statuses, and how that of a stage gets past DVC.

DVC has one exit status for every failed stage. So `pickwise run` names a file in the environment,
and a stage that fails writes its own status there.
"""

import os
from pathlib import Path

SUCCESS = 0
OTHER_FAILURE = 1
BAD_INPUT = 2
NO_RESULT = 3

STATUS_FILE_VARIABLE = "PICKWISE_STATUS_FILE"


def leave_for_pipeline(status: int | str | None) -> None:
    """Write the status of a failure where `pickwise run` will look, if that started us."""
    path = os.environ.get(STATUS_FILE_VARIABLE)
    if path and status in (BAD_INPUT, NO_RESULT):
        Path(path).write_text(str(status))


def status_of_pipeline(dvc_status: int, status_file: Path) -> int:
    """The status to end with after DVC: that of the stage which failed, if it left one."""
    if dvc_status == SUCCESS:
        return SUCCESS
    return int(status_file.read_text()) if status_file.exists() else OTHER_FAILURE
