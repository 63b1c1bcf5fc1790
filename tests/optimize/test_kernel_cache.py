"""A compiled kernel is never reused after an edit to anything that was compiled into it."""

import pytest

from pickwise.optimize.kernel_cache import PACKAGE_ROOT, cache_key, sources_of

FILES = {
    "features/__init__.py": "from pickwise.features.terms import SCALE\n",
    "features/terms.py": "SCALE = 2\n",
    "optimize/__init__.py": "",
    "optimize/helper.py": "from pickwise.features.terms import SCALE\n",
    "optimize/unrelated.py": "OTHER = 1\n",
}


def key_before_and_after_edit(root, imports, edited):
    for name, text in {**FILES, "optimize/kernel.py": imports}.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    before = cache_key(root / "optimize/kernel.py", root)
    with (root / edited).open("a") as file:
        file.write("EDITED = True\n")
    return before, cache_key(root / "optimize/kernel.py", root)


@pytest.mark.parametrize(
    "imports",
    [
        "from pickwise.features.terms import SCALE",
        "from pickwise.features.terms import (\n    SCALE,\n)",
        "from pickwise.features import terms",
        "from pickwise.features import SCALE",
        "import pickwise.features.terms as terms",
        "from ..features.terms import SCALE",
        "from .helper import SCALE",
        "from . import helper",
        "try:\n    from .helper import SCALE\nexcept ImportError:\n    pass",
    ],
)
def test_the_key_changes_with_a_file_however_it_is_imported(tmp_path, imports):
    before, after = key_before_and_after_edit(tmp_path, imports, "features/terms.py")
    assert before != after


def test_the_key_stays_when_a_file_that_is_not_imported_changes(tmp_path):
    imports = "import numpy\nfrom . import helper"
    before, after = key_before_and_after_edit(tmp_path, imports, "optimize/unrelated.py")
    assert before == after


def test_the_search_is_compiled_again_when_the_time_model_s_terms_change():
    kernel = PACKAGE_ROOT / "optimize/batching/anneal/totals/kernel.py"
    assert PACKAGE_ROOT / "features/terms.py" in sources_of(kernel)
