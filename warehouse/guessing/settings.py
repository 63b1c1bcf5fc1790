"""Write the settings that would read the files as they were guessed."""

from typing import Any

import yaml

from pickwise.warehouse.guessing.guess import Guess
from pickwise.warehouse.reader.rules import ReadRules

UNLIMITED_WIDTH = 10**6


def settings_for(guesses: list[Guess], rules: ReadRules) -> str:
    """The `input.tables` block in YAML, with whatever the settings have there already."""
    tables: dict[str, Any] = {
        name: table_rules.model_dump(mode="json", exclude_defaults=True)
        for name, table_rules in rules.tables.items()
    }
    for guess in guesses:
        settings: dict[str, Any] = guess.place | tables.get(guess.table, {})
        if guess.to_map:
            mapped = {column: guess.headers[column] for column in guess.to_map}
            settings["columns"] = settings.get("columns", {}) | mapped
        tables[guess.table] = settings
    lines = [f"    {name}: {_on_one_line(settings)}" for name, settings in tables.items()]
    return "\n".join(["input:", "  tables:", *lines, ""])


def _on_one_line(settings: dict[str, Any]) -> str:
    text = yaml.safe_dump(
        settings,
        default_flow_style=True,
        sort_keys=False,
        allow_unicode=True,
        width=UNLIMITED_WIDTH,
    )
    return text.strip()
