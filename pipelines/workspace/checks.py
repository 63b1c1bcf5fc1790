"""Tell whether a folder is a workspace, and of which generation."""

from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text


def require_workspace(workspace: Workspace) -> None:
    """Raise a fault unless `pickwise init` has been run there."""
    if not workspace.stages_file.is_file() or not workspace.dvc_folder.is_dir():
        remedy = f"Make one with `pickwise init {workspace.root}`."
        raise InputError(Fault("this is not a workspace", remedy, str(workspace.root)))


def has_promote_stage(workspace: Workspace) -> bool:
    """Whether it has champions. One from before those keeps four stages until it is upgraded."""
    return "stage promote" in read_text(workspace.stages_file)
