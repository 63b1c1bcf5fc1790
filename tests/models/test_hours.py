"""The hours model and the crew, on solves whose seconds follow a known formula."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pickwise.models.hours.crew import Workload
from pickwise.models.hours.fit import fit_hours
from pickwise.models.hours.model import HoursBasis, HoursModel
from pickwise.models.metamodel.design import level_combinations
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.warehouse import InputError

SHIFT_S = 28_800
BASIS = HoursBasis(orders=500, lines_per_order=10, cart_size=4, crew=None, shift_s=SHIFT_S)
WITH_ROSTER = BASIS.model_copy(update={"crew": 10})


def true_s(cases, crew_power=0.0):
    lines = cases["orders"] * cases["lines_per_order"]
    per_line = 30 * (cases["orders"] / 500) ** -0.1 * (cases["cart_size"] / 4) ** -0.3
    return lines * per_line * (cases["crew"] * 500 / lines) ** crew_power


def solves_of(count=60, seed=1, noise=0.0, crew_power=0.0):
    random = np.random.default_rng(seed)
    values = random.uniform((200, 8, 2, 4), (1000, 12, 8, 20), (count, 4))
    cases = pd.DataFrame(values, columns=["orders", "lines_per_order", "cart_size", "crew"])
    seconds = true_s(cases, crew_power) * random.lognormal(0, noise, count)
    return cases.assign(
        kind="quick", day=range(count), shift_s=SHIFT_S, total_time_s=seconds, pace_sd=0.0
    )


def fitted(*solves, basis=BASIS):
    return fit_hours(pd.concat(solves, ignore_index=True), basis, TrainingRules())


def hours_of(model, **case):
    return model.predict(pd.DataFrame([{"orders": 500} | case]))["hours"][0]


def test_each_pair_of_four_factors_meets_at_all_levels_equally_often():
    levels = pd.DataFrame(level_combinations(4, replications=1))
    for pair in combinations(levels, 2):
        assert levels.groupby(list(pair)).size().tolist() == [3] * 9
    assert len(set(level_combinations(4, replications=3))) == 81


def test_the_formula_is_found_and_intervals_cover_new_days():
    model = fitted(solves_of(200, noise=0.02, crew_power=-0.1), basis=WITH_ROSTER)
    fresh = solves_of(2000, seed=2, noise=0.02, crew_power=-0.1)
    predicted, low, high = 3600 * model.predict(fresh)["hours"].T
    assert np.abs(predicted / true_s(fresh, -0.1) - 1).mean() < 0.006
    assert fresh["total_time_s"].between(low, high).mean() == pytest.approx(0.95, abs=0.03)
    assert model.error == pytest.approx(0.8 * 0.02, rel=0.25)


def test_what_a_full_solve_gains_over_a_quick_one_comes_off():
    quick = solves_of()
    full = quick.head(3).assign(kind="full", total_time_s=0.9 * quick["total_time_s"])
    assert hours_of(fitted(quick, full))[0] == pytest.approx(0.9 * 5000 * 30 / 3600)


def test_the_latest_real_plans_within_the_range_scale_the_hours():
    def plans(count, factor, **changes):
        days = solves_of(count, seed=count).assign(lines_per_order=10, cart_size=4)
        days["orders"] = range(500, 500 + count)
        days = days.assign(**changes)
        return days.assign(kind="plan", total_time_s=factor * true_s(days))

    model = fitted(
        solves_of(), plans(25, 3.0).iloc[::-1], plans(20, 1.2), plans(2, 9.0, cart_size=40)
    )
    assert model.plan_effect.plans == 20
    predictions = model.predict(pd.DataFrame({"orders": [500]}))
    assert predictions["hours"][0, 0] == pytest.approx(50)
    assert predictions["solved_hours"][0, 0] == pytest.approx(50 / 1.2)


def test_far_outside_the_range_it_warns_and_keeps_in_step_with_the_lines():
    model = fitted(solves_of(noise=0.02))
    assert hours_of(model, orders=200_000)[0] == pytest.approx(2 * hours_of(model, orders=1e5)[0])
    assert list(model.warnings(BASIS.case)) == []
    [warning] = model.warnings(BASIS.case | {"cart_size": 20})
    assert warning.startswith("The cart size is 20, outside the hours model's training range of 2.")


def workload_of(model, orders):
    paths = pd.DataFrame(model.basis.case | {"orders": orders})
    return Workload.drawn(model, paths, np.random.default_rng(1))


def test_the_crew_by_hand():
    """The work goes with orders to the power 0.9, and a fifth of each shift is pauses."""
    model = fitted(solves_of(), basis=BASIS.model_copy(update={"idle_share": 0.2}))
    orders = np.linspace(300, 900, 1001)
    workload = workload_of(model, orders)
    needed = 150_000 * (orders / 500) ** 0.9 / (0.8 * SHIFT_S)
    assert needed[900] == pytest.approx(10.4, abs=0.05)
    assert workload.pickers(0.9) == 11
    assert workload.pickers(0.5) == 8
    assert workload.chance_to_finish(8) == pytest.approx((needed <= 8).mean(), abs=0.002)


def test_the_crew_that_is_needed_just_fills_its_shifts_at_its_own_pace():
    model = fitted(solves_of(crew_power=-0.2), basis=WITH_ROSTER)
    workload = workload_of(model, np.array([400.0, 800.0]))
    cases = workload.cases.assign(crew=workload.needed)
    assert true_s(cases, -0.2).to_numpy() == pytest.approx(workload.needed * SHIFT_S, rel=0.001)


def test_the_pace_on_the_floor_widens_the_hours():
    model = fitted(solves_of().assign(pace_sd=0.1))
    hours = workload_of(model, np.full(20_000, 500.0)).hours(crew=9)
    assert hours.mean() == pytest.approx(5000 * 30 / 3600, rel=0.003)
    assert np.quantile(hours, 0.9) / np.median(hours) == pytest.approx(
        np.exp(0.1 * stats.norm.ppf(0.9)), rel=0.005
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"format":1', '"format":2', "Upgrade pickwise"),
        ('"crew_s_per_line"', '"weather"', "a variable is missing"),
        ('"orders*orders"', '"weather"', "Make the terms of"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, said):
    model = fitted(solves_of(noise=0.01))
    path = tmp_path / "hours_model.json"
    path.write_text(model.to_json())
    assert HoursModel.load(path) == model
    path.write_text(model.to_json().replace(old, new, 1))
    with pytest.raises(InputError, match=said):
        HoursModel.load(path)
