"""Keep a workspace's `params.yaml` fit for DVC, which refuses a stage unless each setting that it watches is there."""

from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from pickwise.pipelines.cli import console
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.warehouse.documents import parse_yaml, read_yaml
from pickwise.warehouse.errors import InputError, some_of
from pickwise.warehouse.files import read_text

PARAMS = "params.yaml"


def params_to_adopt(workspace: Path, raw: Path) -> Path | None:
    """Exports may come with settings that say how to read them. A workspace that has none of its own takes those."""
    own, brought = workspace / PARAMS, raw / PARAMS
    if not brought.is_file() or (own.exists() and read_settings(own) != Settings()):
        return None
    content = read_yaml(brought)
    says_how_to_read = isinstance(content, dict) and content.get("input")
    return brought if says_how_to_read and read_settings(brought) != Settings() else None


def holds_settings(path: Path, settings: Settings) -> bool:
    """Whether the file is there and says what these settings say. One that cannot be read does not."""
    try:
        return path.is_file() and read_settings(path) == settings
    except InputError:
        return False


def complete_params(
    workspace: Path, stages: str, defaults: Path, adopted: Path | None = None
) -> None:
    """Add the defaults that these stages watch and the file lacks. Its own values and comments stay.

    With `adopted`, that file's settings take the place of the workspace's.
    """
    path, usual = workspace / PARAMS, read_yaml(defaults)
    source = adopted or path
    text = read_text(source) if source.exists() else ""
    present = parse_yaml(text, str(source)) or {}
    lacking = [name for name in _watched(stages, usual) if not _has(present, name)]
    if not lacking and not adopted:
        return
    if text:
        read_settings(source)  # its faults are for the user to mend first
    sections = dict.fromkeys(name.partition(".")[0] for name in lacking)
    new_sections = [section for section in sections if section not in present]
    if text.lstrip().startswith("{") or len(new_sections) < len(sections):
        text = _with_defaults(
            text,
            [name for name in dict.fromkeys(lacking) if name.partition(".")[0] in present],
            usual,
        )
    written_out = {
        part.partition(":")[0]: part.rstrip() for part in read_text(defaults).split("\n\n")
    }
    _replace(
        path,
        "\n\n".join([text.rstrip(), *(written_out[section] for section in new_sections)]).lstrip()
        + "\n",
    )
    if adopted:
        console.note(
            f"The settings in {adopted} are now those of the workspace. From here on, change them in {path}."
        )
    else:
        console.note(
            f"{path} lacked settings of {some_of(sections, 12)}, so their defaults are added to it."
        )


def _watched(stages: str, usual: dict[str, Any]) -> list[str]:
    """Those of our sections and settings that the stages name. A user's own stages may watch others."""
    content = parse_yaml(stages, "dvc.yaml")
    listed = content.get("stages") or {} if isinstance(content, dict) else {}
    names = [
        name
        for stage in listed.values()
        if isinstance(stage, dict)
        for name in stage.get("params") or ()
    ]
    return [name for name in names if isinstance(name, str) and _has(usual, name)]


def _has(settings: Any, name: str) -> bool:
    section, _, key = name.partition(".")
    if not isinstance(settings, dict) or section not in settings:
        return False
    return not key or (isinstance(settings[section], dict) and key in settings[section])


def _with_defaults(text: str, names: list[str], usual: dict[str, Any]) -> str:
    """The text with these single settings added to sections that it has."""
    editor, written = YAML(), StringIO()
    editor.preserve_quotes, editor.width = True, 10_000
    editor.representer.add_representer(
        type(None), lambda by, _: by.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    settings = editor.load(text)
    settings.fa.set_block_style()
    for section, _, key in (name.partition(".") for name in names):
        if settings[section] is None:
            settings[section] = editor.map()
        settings[section].insert(0, key, usual[section][key])
    editor.dump(settings, written)
    return written.getvalue()


def _replace(path: Path, text: str) -> None:
    if path.exists():
        write_whole(path.with_name(f"{PARAMS}.previous"), read_text(path))
    write_whole(path, text)
