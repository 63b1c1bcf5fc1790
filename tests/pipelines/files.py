"""Read and edit the files that tests work with."""

import json

import pandas as pd


def edit(path, old, new):
    """Replace the first `old`, which must be there."""
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def text_table(path):
    """A CSV file with every cell as it was written."""
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def cells(table):
    """A table as a list of rows."""
    return table.to_numpy().tolist()
