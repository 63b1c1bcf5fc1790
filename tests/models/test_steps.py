"""The step model, against simulated pickers who follow other physics than its terms."""

import numpy as np
import pandas as pd
import pytest
import scipy

from benchmarks.times import CLOCKS
from pickwise.features import clean_log
from pickwise.models import FitRules, PickerModel, fit_pickers
from pickwise.models.forms.fit import logged_work
from pickwise.models.steps.days import Shifts, Sums
from pickwise.models.steps.idling import Mixture, Timed
from pickwise.models.steps.learn import TURNS
from pickwise.models.steps.paces import SITE_SD, SITE_SKILL_SD, Paces, Spreads
from pickwise.warehouse import InputError
from pickwise.warehouse.sample import Habits, Size, simulate
from tests.sites import site_of_sample

pytestmark = pytest.mark.slow

QUICK = FitRules(terms=["ln_lines", "ln_travel_m"])


def learned(sample, rules=QUICK, **tables):
    return logged_work(clean_log(site_of_sample(sample, **tables)), rules)


def errors_by_picker(sample, work):
    """How far each picker's forecast for all the logged tours is off their true time tomorrow."""
    tours = work.tours
    true_s = sample.crew.true_times_s(sample.tables["pick_log"], sample.crew.tomorrow)
    true_s = true_s.loc[tours["batch_id"]].sum()
    forecast_s = {p: work.model.tour_s(tours.assign(picker_id=p)).sum() for p in work.model.pickers}
    return (pd.Series(forecast_s) / true_s - 1).dropna()


def small(batches=2000, unlikeness=1.0, **habits):
    habits = Habits(**{"mean_lines": 4, "on_duty": 5, "newcomers": 0} | habits)
    return simulate(Size(batches, 5, 0, orders=1, rostered=2, unlikeness=unlikeness, habits=habits))


@pytest.fixture(scope="module")
def fitted(stepwise):
    return fit_pickers(clean_log(site_of_sample(stepwise)), QUICK)


@pytest.mark.parametrize("clock", CLOCKS)
def test_forecasts_hold_whatever_the_clock_shows(stepwise, clock):
    work = learned(stepwise, **CLOCKS[clock](stepwise.tables["pick_log"]))
    errors = errors_by_picker(stepwise, work)
    assert abs(errors.mean()) < 0.04
    assert errors.abs().max() < 0.08


@pytest.mark.parametrize(("out", "back"), [(True, True), (True, False), (False, True)])
def test_batch_times_may_cover_the_legs(stepwise, out, back):
    """Each batch starts as the cart is taken, or ends as it is handed in, or both."""
    log = stepwise.tables["pick_log"]
    crew = stepwise.crew
    effort = crew.effort(log)
    by_batch = log.reset_index().groupby("batch_id", sort=False)
    times = by_batch["timestamp"].agg(start="min", end="max").reset_index()
    factors = crew.factors[crew.picker_ids.get_indexer(by_batch["picker_id"].first())]
    head_s = (effort.to_scans[by_batch["index"].first()] * factors).sum(axis=1)
    tail_s = (effort.to_hand_in * factors).sum(axis=1)

    # The time between two batches is shared out by what each leg usually takes.
    gap_s = (times["start"].shift(-1) - times["end"]).dt.total_seconds().to_numpy()
    usual_s = tail_s + np.roll(head_s, -1)
    speed = np.where((gap_s > 0) & (gap_s < 2 * usual_s), gap_s / usual_s, 1)
    times["start"] -= pd.to_timedelta(out * np.floor(head_s * np.roll(speed, 1)), unit="s")
    times["end"] += pd.to_timedelta(back * np.floor(tail_s * speed), unit="s")

    work = learned(stepwise, pick_log=log.drop(columns="timestamp"), batch_times=times)
    assert abs(errors_by_picker(stepwise, work).mean()) < 0.04


def test_the_steps_win_here_and_their_intervals_hold(fitted):
    assert fitted.model.form == "steps"
    errors = fitted.tables["forms"].pivot(index="sizes", columns="form", values="error")
    assert (errors["steps"] < errors["batch"]).all()
    assert list(errors.index) == ["all", "large"]
    assert 0.86 < fitted.figures["steps"]["validation"]["coverage_90"] < 0.94


def test_the_papers_model_wins_on_its_own_log(sample_log):
    model = fit_pickers(sample_log).model
    assert model.form == "batch"
    assert model.steps is not None


def test_the_log_chooses_the_terms(fitted):
    rates = fitted.model.steps.rates
    assert rates["level_2"] == pytest.approx(4, abs=1)  # the simulator's own seconds
    assert rates["aisle"] == pytest.approx(2.5, abs=1.5)
    assert not {"level_1", "heavy_piece", "wide_metre"} & set(rates)
    assert min(rates.values()) >= 0


def test_when_someone_pauses_is_no_skill():
    sample = small(batches=4000, unlikeness=0, pausing_inside=0.5)
    work = learned(sample)
    assert len({pace.vector.tobytes() for pace in work.model.pickers.values()}) == 1
    assert errors_by_picker(sample, work).abs().max() < 0.03
    # In each shift of 8 hours, breaks take 50 minutes, and a tenth of the batches wait 220 s.
    shifts = len(work.learned.spans.shifts.day)
    true_share = (3000 * shifts + 22 * len(work.tours)) / (8 * 3600 * shifts)
    assert work.model.idle_share == pytest.approx(true_share, abs=0.02)


@pytest.mark.parametrize("family", ["gamma", "lognormal"])
def test_a_long_tail_of_work_is_not_cut_off(family):
    random = np.random.default_rng(0)
    count = 20_000
    draws = {
        "gamma": random.gamma(4, 1 / 4, count),
        "lognormal": random.lognormal(-0.18, 0.6, count),
    }
    pauses_s = random.uniform(600, 1500, count) * (random.random(count) < 0.05)
    spans = Timed(100 * draws[family] + pauses_s, np.full(count, 130.0), np.ones(count))
    mixture = Mixture(family, tick_s=1, min_pause_s=240, waiting=0.1)
    for _ in range(TURNS):
        mixture = mixture.fitted(spans)
    assert 130 * mixture.scale == pytest.approx(100, rel=0.025)


def test_tomorrows_pace_is_forecast_and_not_the_logs_average():
    """One picker takes 30 % longer over everything in the last third of the log."""
    sample = small(batches=4000, unlikeness=0)
    log = sample.tables["pick_log"].copy()
    stamps = log["timestamp"]
    is_slowed = (log["picker_id"] == "P001") & (stamps.dt.normalize() > stamps.quantile(0.67))
    shift_start = stamps.dt.normalize() + pd.Timedelta(hours=6)
    log.loc[is_slowed, "timestamp"] = (shift_start + 1.3 * (stamps - shift_start)).dt.round("s")

    errors = errors_by_picker(sample, learned(sample, pick_log=log))
    assert errors.pop("P001") == pytest.approx(0.3, abs=0.08)
    assert errors.abs().max() < 0.08


def test_a_newcomer_is_forecast_quicker_than_in_the_log_and_a_stranger_slower(stepwise, fitted):
    steps = fitted.model.steps
    newcomer = stepwise.crew.picker_ids[np.isfinite(stepwise.crew.first_days)][0]
    tours = learned(stepwise).tours
    own = tours[tours["picker_id"] == newcomer]
    assert steps.tour_s(own).sum() < own["expected_work_s"].sum()
    stranger_s = steps.tour_s(own.assign(picker_id="stranger")).sum()
    assert stranger_s > 1.05 * steps.tour_s(own.drop(columns="picker_id")).sum()


def test_what_the_log_cannot_show_is_the_default_and_widens_the_interval():
    sample = small(orders_on_cart=(1, 1))
    work = learned(sample, FitRules(defaults={"order": 25}))
    assert {"order", "sorting", "drop_off"} <= set(work.model.assumed)
    assert work.model.rates["order"] == pytest.approx(25)
    assert abs(errors_by_picker(sample, work).mean()) < 0.04

    counts = [work.model.counts(work.tours[:1].assign(orders=orders)) for orders in (1, 9)]
    as_logged, with_nine = work.model.rate_doubt(np.vstack(counts)) ** 0.5
    assert as_logged < 10
    assert with_nine > 8 * 25 / 2


@pytest.mark.parametrize("kind", ["confirmed at the end", "single lines"])
def test_a_log_with_no_durations_is_learned_from_its_changeovers(kind):
    sample = small(mean_lines=1, orders_on_cart=(1, 1)) if kind == "single lines" else small()
    log = sample.tables["pick_log"]
    log = log.assign(timestamp=log.groupby("batch_id")["timestamp"].transform("max"))
    cleaned = clean_log(site_of_sample(sample, pick_log=log))
    fitted = fit_pickers(cleaned)
    assert fitted.model.form == "steps"
    assert any("only imitate" in notice for notice in fitted.notices)
    assert abs(errors_by_picker(sample, logged_work(cleaned, QUICK)).mean()) < 0.05
    with pytest.raises(InputError, match="cleaning leaves 0"):
        fit_pickers(cleaned, FitRules(form="batch"))


def test_packing_at_the_depot_is_learned_for_each_line(stepwise):
    log = stepwise.tables["pick_log"]
    shift = [log["picker_id"], log["timestamp"].dt.date]
    lines_handed_in = log.groupby(shift).cumcount().groupby(log["batch_id"]).transform("min")
    later = log["timestamp"] + pd.to_timedelta(15 * lines_handed_in, unit="s")
    rates = learned(stepwise, pick_log=log.assign(timestamp=later)).model.rates
    assert rates["depot_line"] == pytest.approx(15, rel=0.15)


def test_a_log_that_names_nobody_or_lacks_batches_gets_a_note(stepwise):
    log = stepwise.tables["pick_log"]

    def notices(log):
        fitted = fit_pickers(clean_log(site_of_sample(stepwise, pick_log=log)), QUICK)
        assert fitted.model.form == "steps"
        return " ".join(fitted.notices)

    assert "takes a picker_id" in notices(log.drop(columns="picker_id"))
    assert "unusually much" in notices(log[~log["batch_id"].str.endswith(("0", "3", "6"))])


def test_a_file_that_is_not_in_the_order_picked_gets_a_note(stepwise):
    tables = CLOCKS["batch_times"](stepwise.tables["pick_log"])
    assert not clean_log(site_of_sample(stepwise, **tables)).notices
    tables["pick_log"] = tables["pick_log"].sort_values("order_id")
    assert "order by order" in clean_log(site_of_sample(stepwise, **tables)).notices[0]


def test_too_short_a_log_refuses_the_steps_only_if_they_are_asked_for(stepwise):
    log = clean_log(site_of_sample(stepwise, pick_log=stepwise.tables["pick_log"][:200]))
    assert fit_pickers(log).model.form == "batch"
    with pytest.raises(InputError, match="Export a longer log"):
        fit_pickers(log, FitRules(form="steps"))


def test_a_model_survives_its_file_and_answers_the_papers_five_features(stepwise, fitted, tmp_path):
    path = tmp_path / "picker_model.json"
    path.write_text(fitted.model.to_json())
    model = PickerModel.load(path)
    assert model == fitted.model

    batches = learned(stepwise).picks.query("weight > 0.5")
    five = batches[["picker_id", "lines", "travel_m", "mass_kg", "level", "volume_m3"]]
    for table in (batches, five):
        assert model.predict(table).sum() == pytest.approx(batches["time_s"].sum(), rel=0.04)
        assert 0.85 < batches["time_s"].between(*model.interval(table)).mean() < 0.96


def test_the_random_effects_are_those_of_one_large_normal_distribution():
    """Two pickers work three days each, and only walk. Each day shows one factor with noise."""
    picker = np.repeat([0, 1], 3)
    shown = np.array([1.2, 1.1, 1.3, 0.9, 0.8, 1.0])
    noise = np.array([0.01, 0.02, 0.01, 0.04, 0.01, 0.02])
    shifts = Shifts(pd.Index(["a", "b"]), picker, day=np.tile([1, 2, 3], 2))
    sums = Sums(pd.Index(["metre"]), shifts, 1 / noise[:, None, None], (shown / noise)[:, None])
    paces = Paces(sums, pd.Series({"metre": 1.0}), day=4)
    spreads = Spreads(day=0.05, overall=0.1, skill=0.2, drift=0.03)

    # Drift is a straight line over the last three days.
    drift = 0.03 * (4 - shifts.day) / 3**0.5
    same = picker[:, None] == picker
    lasting = SITE_SD**2 + SITE_SKILL_SD**2 + same * (0.1**2 + 0.2**2)
    covariance = lasting + same * np.outer(drift, drift) + np.diag(0.05**2 + noise)
    expected = 1 + lasting[[0, 3]] @ np.linalg.solve(covariance, shown - 1)
    assert paces.of_pickers(spreads).factors[:, 0] == pytest.approx(expected)

    normal = scipy.stats.multivariate_normal
    gain = normal(cov=covariance).logpdf(shown - 1) - normal(cov=np.diag(noise)).logpdf(shown - 1)
    assert paces.posterior(spreads).log_likelihood == pytest.approx(gain)
