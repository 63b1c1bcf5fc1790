import json
import re


def stages_run(said):
    return re.findall(r"Running stage '(\w+)'", said)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())
