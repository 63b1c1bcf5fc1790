"""The order of the test files, and which of them share a process.

With an empty cache, compiling the kernels takes a sixth of all the time. Two processes that need a
kernel at once both compile it, and each compiles for itself the functions that kernels share. So
one process compiles the searches, while the other runs long files that need none of them.
"""

from xdist.scheduler import LoadFileScheduling

COMPILING_FILES = (
    "tests/pipelines/test_rules_together.py",
    "tests/optimize/test_clock.py",
    "tests/optimize/test_bin_search.py",
    "tests/optimize/test_matusiak.py",
)
FILES_MEANWHILE = (
    "tests/pipelines/test_training.py",
    "tests/optimize/test_assignment.py",
    "tests/optimize/test_mccormick.py",
    "tests/optimize/test_balancing.py",
    "tests/models/test_steps.py",
    "tests/models/test_fitting.py",
    "tests/warehouse/test_round_trips.py",
    "tests/optimize/test_routing.py",
)
FIRST_FILES = (*COMPILING_FILES, *FILES_MEANWHILE)


def turn_of(test):
    """A key to sort by, which leaves the order of all other files as it is."""
    file, *_ = test.nodeid.split("::")
    return FIRST_FILES.index(file) if file in FIRST_FILES else len(FIRST_FILES)


class CompilingInOneProcess(LoadFileScheduling):
    """Hands out whole files, and the compiling files as one."""

    def _split_scope(self, nodeid):
        file = super()._split_scope(nodeid)
        return COMPILING_FILES[0] if file in COMPILING_FILES else file
