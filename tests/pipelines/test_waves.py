import pandas as pd
import pytest

from tests.pipelines.workspaces import summary
from tests.sites import layout_of, tables_of, write_folder


@pytest.fixture
def plan(command, tmp_path):
    """Six orders of 20 s each, for two pickers."""
    tables = tables_of([[(0, 10)]] * 6, shifts={"a": 999, "b": 999})
    folder = write_folder(
        tmp_path / "site",
        layout_of([0], [0]),
        tables,
        plan={"objective": "makespan", "max_orders": 1},
    )
    return lambda *flags: command("plan", folder, "--out", tmp_path / "out", *flags)


def test_crew_sizes_and_the_smallest_crew(plan, tmp_path):
    status, said = plan("--crew-sizes", "2-6", "--finish-s", 40)
    assert (status, "The smallest crew that ends by 40 s is 3." in said) == (0, True)
    assert pd.read_csv(tmp_path / "out/crew_sizes.csv")["makespan_s"].tolist() == [
        60,
        40,
        40,
        40,
        20,
    ]
    assert [summary(tmp_path / "out")[key] for key in ("makespan_s", "smallest_crew")] == [60, 3]
    assert (
        "smallest crew found to end by 40 s is 4"
        in plan("--crew-sizes", "4-5", "--finish-s", 40)[1]
    )
    assert (plan("--finish-s", 19)[0], summary(tmp_path / "out")["smallest_crew"]) == (0, None)
    assert "as in 2-7" in plan("--crew-sizes", "few")[1]
    assert "smaller crew first" in plan("--crew-sizes", "7-2")[1]
    plan()
    assert not (tmp_path / "out/crew_sizes.csv").exists()


def test_the_relaxation_is_reported(plan, tmp_path):
    """Each batch holds a whole order in fractions, and pays only for the largest of them."""
    assert plan("--method", "m2", "--relaxation", "--max-batches", 3)[0] == 0
    assert [summary(tmp_path / "out")[key] for key in ("status", "makespan_s", "relaxation")] == [
        "optimal",
        60,
        10,
    ]


def test_too_few_batches_exit_with_3_and_crew_sizes_still_say_what_would_do(plan, tmp_path):
    status, said = plan("--max-batches", 2, "--finish-s", 99)
    assert (
        status,
        summary(tmp_path / "out")["status"],
        summary(tmp_path / "out")["smallest_crew"],
    ) == (
        3,
        "infeasible",
        3,
    )
    assert "No plan keeps each picker to 2 batches" in said
