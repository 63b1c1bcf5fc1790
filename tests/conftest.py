"""The environment, the order of the test files, and the sample that all tests share."""

import gc
import os

gc.set_threshold(50_000)  # numba and pandas make so many objects that collecting is costly
os.environ["NUMBA_BOUNDSCHECK"] = "1"  # before numba loads; commands run by the tests inherit it
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["MLFLOW_LOGGING_LEVEL"] = "ERROR"
os.environ["DVC_NO_ANALYTICS"] = "1"
for name in ("MLFLOW_TRACKING_URI", "PICKWISE_KEY"):
    os.environ.pop(name, None)

import pytest  # noqa: E402
from hypothesis import HealthCheck, is_hypothesis_test, settings  # noqa: E402
from hypothesis.internal.conjecture import providers  # noqa: E402

from pickwise.features import clean_log  # noqa: E402
from pickwise.warehouse.sample import Habits, Size, simulate  # noqa: E402
from tests.schedule import CompilingInOneProcess, turn_of  # noqa: E402
from tests.sites import site_of_sample  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever modules are loaded,
# so its examples would change with every edit.
providers._get_local_constants = lambda: providers._local_constants


def pytest_itemcollected(item):
    """A property tries many examples, so each counts as slow."""
    if is_hypothesis_test(item.function):
        item.add_marker(pytest.mark.slow)


def pytest_collection_modifyitems(items):
    items.sort(key=turn_of)


def pytest_xdist_make_scheduler(config, log):
    by_file = config.getoption("dist") == "loadfile"
    return CompilingInOneProcess(config, log) if by_file else None


@pytest.fixture(scope="session")
def sample():
    return simulate(Size(orders=90, rostered=4))


@pytest.fixture(scope="session")
def sample_log(sample):
    return clean_log(site_of_sample(sample))


@pytest.fixture(scope="session")
def stepwise():
    """A small site whose pickers work step by step, with two to four orders on a cart."""
    habits = Habits(mean_lines=4, orders_on_cart=(2, 4), on_duty=5, newcomers=1)
    size = Size(3500, regular_pickers=5, occasional_pickers=0, orders=60, rostered=6, habits=habits)
    return simulate(size)
