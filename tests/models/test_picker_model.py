import json
import math

import pandas as pd
import pytest

from pickwise.models import PickerModel
from pickwise.warehouse import InputError

FORMAT_1 = {
    "format": 1,
    "population": {
        "coefficients": {"intercept": 3.0, "ln_lines": 0.5, "volume_m3": -0.2},
        "smearing": 1.05,
    },
    "pickers": {"007": {"coefficients": {"intercept": 2.0, "ln_travel_m": 1.0}, "smearing": 1.1}},
    "ranges": {"lines": [2, 10]},
}
BATCHES = pd.DataFrame(
    {
        "picker_id": ["7", "007", "007"],
        "lines": [4, 1, 9],
        "travel_m": [50, 0, 20],
        "volume_m3": 5.0,
    }
)


def load(tmp_path, content):
    (tmp_path / "model.json").write_text(
        content if isinstance(content, str) else json.dumps(content)
    )
    return PickerModel.load(tmp_path / "model.json")


def test_format_1_forecasts_by_hand(tmp_path):
    expected = [math.exp(3 - 1) * 2 * 1.05, math.exp(2) * 1.1, math.exp(2) * 20 * 1.1]
    assert load(tmp_path, FORMAT_1).predict(BATCHES) == pytest.approx(expected)


def test_a_saved_model_loads_unchanged(tmp_path):
    model = load(tmp_path, FORMAT_1)
    assert load(tmp_path, model.to_json()) == model


def test_an_interval_by_hand_whatever_the_order_of_the_keys(tmp_path):
    population = {
        "coefficients": {"lines": 0.5, "intercept": 1},
        "smearing": 1,
        "covariance": [[0.07, 0], [0, 0.0]],
    }
    model = load(tmp_path, {"format": 1, "population": population, "residual_sd": 0.3})
    reach = 1.644854 * math.sqrt(0.09 + 0.07)
    low_s, high_s = model.interval(BATCHES)
    assert low_s[0] == pytest.approx(math.exp(3 - reach))
    assert high_s[0] == pytest.approx(math.exp(3 + reach))


def test_batches_outside_the_training_range_are_named(tmp_path):
    assert load(tmp_path, FORMAT_1).outside_training(BATCHES).tolist() == ["", "lines", ""]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (FORMAT_1 | {"format": 2}, "Upgrade pickwise"),
        (
            FORMAT_1 | {"population": {"coefficients": {"ln_line": 1}, "smearing": 1}},
            "Replace 'ln_line'",
        ),
        ({"format": 1}, "population is missing"),
        ('{\n"format": 1,', "row 2: this is not valid JSON"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, content, said):
    with pytest.raises(InputError, match=said):
        load(tmp_path, content)
