"""Keep a workspace's `params.yaml` fit for DVC.

DVC refuses a stage unless each setting that it watches is in the file. So the defaults of missing
ones are written out, while the user's own values and comments stay. DVC also fails on a date that
is not in quotes.
"""

from collections.abc import Collection
from functools import cache
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.file_names import PARAMS
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Settings, read_settings, settings_in
from pickwise.pipelines.workspace.installation import template
from pickwise.pipelines.workspace.paths import STAGES_FILE, Workspace
from pickwise.pipelines.workspace.yaml_edits import Edits, edited, editor_that_keeps_comments
from pickwise.warehouse.documents import parse_yaml, read_yaml
from pickwise.warehouse.errors import InputError, some_of
from pickwise.warehouse.files import read_text

MOST_SECTIONS_NAMED = 12
DATE_TAG = "tag:yaml.org,2002:timestamp"


class Watched(NamedTuple):
    """A setting that a stage watches. With an empty key it is the whole section."""

    section: str
    key: str

    def is_in(self, content: Any) -> bool:
        """Whether a parsed file of settings has it."""
        if not isinstance(content, dict) or self.section not in content:
            return False
        section = content[self.section]
        return not self.key or (isinstance(section, dict) and self.key in section)


def prepare_params(workspace: Workspace, progress: Progress) -> None:
    """Before a run, adopt settings that came with the exports, and add those that are missing."""
    adopted = _params_to_adopt(workspace)
    complete_params(workspace, read_text(workspace.stages_file), progress, adopted=adopted)
    _quote_dates(workspace.params_file, progress)


def complete_params(
    workspace: Workspace, stages: str, progress: Progress, *, adopted: Path | None = None
) -> None:
    """Add the defaults that the `stages`, the text of a dvc.yaml, watch and the file lacks.

    With `adopted`, that file's settings take the place of the workspace's.
    """
    path = workspace.params_file
    source = adopted or path
    text = read_text(source) if source.exists() else ""
    present = parse_yaml(text, str(source)) or {}
    missing = [setting for setting in _watched_by(stages) if not setting.is_in(present)]
    if not missing and not adopted:
        return
    if text:
        read_settings(source)  # its faults are for the user to mend first

    completed = _with_defaults(text, missing, present)
    if path.exists():
        write_whole(path.with_name(f"{PARAMS}.previous"), read_text(path))
    write_whole(path, completed)

    if adopted:
        progress.note(
            f"The settings in {adopted} are now those of the workspace. "
            f"From here on, change them in {path}."
        )
    else:
        sections = some_of(_sections_of(missing), MOST_SECTIONS_NAMED)
        progress.note(f"{path} lacked settings of {sections}, so their defaults are added to it.")


def edit_params(workspace: Workspace, edits: Edits) -> None:
    """Give some settings new values. If the result has a fault, the file stays as it is."""
    if not edits:
        return
    path = workspace.params_file
    text = edited(read_text(path) if path.exists() else "", edits, str(path))
    settings_in(parse_yaml(text, str(path)), str(path))
    write_whole(path, text)


def holds_settings(path: Path, settings: Settings) -> bool:
    """Whether the file is there, can be read, and says what these settings say."""
    try:
        return path.is_file() and read_settings(path) == settings
    except InputError:
        return False


def _quote_dates(path: Path, progress: Progress) -> None:
    """Put each bare date in quotes, and change nothing else."""
    text = read_text(path) if path.exists() else ""
    scalars = [token for token in yaml.scan(text) if isinstance(token, yaml.ScalarToken)]
    dates = [scalar for scalar in scalars if _is_bare_date(scalar)]
    if not dates:
        return
    for date in reversed(dates):
        text = f'{text[: date.start_mark.index]}"{date.value}"{text[date.end_mark.index :]}'
    write_whole(path, text)
    progress.note(f"The dates in {path} are now in quotes, as DVC needs them so.")


def _is_bare_date(scalar: yaml.ScalarToken) -> bool:
    tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, scalar.value, (scalar.plain, False))
    return bool(tag == DATE_TAG)


def _params_to_adopt(workspace: Workspace) -> Path | None:
    """Exports may bring settings for reading them, which a workspace with none of its own takes."""
    own = workspace.params_file
    exported = workspace.raw / PARAMS
    if not exported.is_file():
        return None
    if own.exists() and read_settings(own) != Settings():
        return None
    content = read_yaml(exported)
    says_how_to_read = isinstance(content, dict) and content.get("input")
    return exported if says_how_to_read and read_settings(exported) != Settings() else None


@cache
def _defaults() -> dict[str, Any]:
    return dict(parse_yaml(template(PARAMS), PARAMS))


def _watched_by(stages: str) -> list[Watched]:
    """Those of our settings that the stages name. A user's own stages may watch others."""
    content = parse_yaml(stages, STAGES_FILE)
    if not isinstance(content, dict):
        return []
    names = []
    for stage in (content.get("stages") or {}).values():
        if isinstance(stage, dict):
            names += [name for name in stage.get("params") or () if isinstance(name, str)]

    defaults = _defaults()
    watched = []
    for name in dict.fromkeys(names):
        section, _, key = name.partition(".")
        watched.append(Watched(section, key))
    return [setting for setting in watched if setting.is_in(defaults)]


def _sections_of(settings: list[Watched]) -> list[str]:
    return list(dict.fromkeys(setting.section for setting in settings))


def _with_defaults(text: str, missing: list[Watched], present: Collection[str]) -> str:
    """Single settings go into the sections that are `present`, and other sections are appended."""
    single_settings = [setting for setting in missing if setting.section in present]
    is_in_braces = text.lstrip().startswith("{")  # nothing can be appended to that
    if single_settings or is_in_braces:
        text = _with_single_settings(text, single_settings)

    # The template has a paragraph for each section, which brings its comments along.
    paragraphs = {part.partition(":")[0]: part.rstrip() for part in template(PARAMS).split("\n\n")}
    appended = [paragraphs[name] for name in _sections_of(missing) if name not in present]
    return "\n\n".join([text.rstrip(), *appended]).lstrip() + "\n"


def _with_single_settings(text: str, settings: list[Watched]) -> str:
    editor = editor_that_keeps_comments()
    document = editor.load(text)
    document.fa.set_block_style()
    defaults = _defaults()
    for section, key in settings:
        if document[section] is None:
            document[section] = editor.map()
        document[section].insert(0, key, defaults[section][key])
    edited = StringIO()
    editor.dump(document, edited)
    return edited.getvalue()
