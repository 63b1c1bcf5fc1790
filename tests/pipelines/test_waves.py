"""Planning a wave: the shortest makespan, and the crew that it takes."""

import pandas as pd
import pytest

from tests.pipelines.files import summary
from tests.sites import layout_of, tables_of, write_folder

pytestmark = pytest.mark.slow


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def plan(cli, tmp_path, out):
    """Plan six orders of 20 s each, for two pickers."""
    tables = tables_of([[(0, 10)]] * 6, shifts={"a": 999, "b": 999})
    rules = {"objective": "makespan", "max_orders": 1}
    folder = write_folder(tmp_path / "site", layout_of([0], [0]), tables, plan=rules)

    def run(*flags, status=0):
        return cli("plan", folder, "--out", out, *flags, status=status)

    return run


def test_crew_sizes_and_the_smallest_crew(plan, out):
    printed = plan("--crew-sizes", "2-6", "--finish-s", 40)
    assert "The smallest crew that ends by 40 s is 3." in printed
    assert pd.read_csv(out / "crew_sizes.csv")["makespan_s"].tolist() == [60, 40, 40, 40, 20]
    assert summary(out)["makespan_s"] == 60
    assert summary(out)["smallest_crew"] == 3

    plan()
    assert not (out / "crew_sizes.csv").exists()


def test_the_smallest_crew_may_be_unproved_or_unknown(plan, out):
    printed = plan("--crew-sizes", "4-5", "--finish-s", 40)
    assert "smallest crew found to end by 40 s is 4" in printed
    plan("--finish-s", 19)
    assert summary(out)["smallest_crew"] is None


def test_crew_sizes_must_be_a_rising_range(plan):
    assert "as in 2-7" in plan("--crew-sizes", "few", status=2)
    assert "smaller crew first" in plan("--crew-sizes", "7-2", status=2)


def test_the_relaxation_is_reported(plan, out):
    """Each batch holds a whole order in fractions, and pays only for the largest of them."""
    plan("--method", "m2", "--relaxation", "--max-batches", 3)
    assert summary(out)["status"] == "optimal"
    assert summary(out)["makespan_s"] == 60
    assert summary(out)["relaxation"] == 10


def test_too_few_batches_exit_with_3_and_crew_sizes_still_say_what_would_do(plan, out):
    printed = plan("--max-batches", 2, "--finish-s", 99, status=3)
    assert "No plan keeps each picker to 2 batches" in printed
    assert summary(out)["status"] == "infeasible"
    assert summary(out)["smallest_crew"] == 3
