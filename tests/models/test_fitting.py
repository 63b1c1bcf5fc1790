import numpy as np
import pandas as pd
import pytest

from pickwise.features import CleanedLog
from pickwise.models import FitRules, PickerModel, fit_pickers
from pickwise.models.fitting import choice
from pickwise.models.fitting.clusters import cluster
from pickwise.models.fitting.validation import latest_holdout, random_holdout
from pickwise.warehouse import InputError
from pickwise.warehouse.sample import Size, simulate
from tests.models.logs import drawn_log

PAPER = ("ln_lines", "ln_travel_m", "ln_mass_kg", "ln_level", "volume_m3")


@pytest.fixture(scope="module")
def fitted(sample_log):
    return fit_pickers(sample_log)


@pytest.mark.slow
def test_selection_finds_the_true_forms_and_slopes():
    """A needless term or slope passes its test about one time in five."""
    found = [fit_pickers(drawn_log(seed=seed)).figures for seed in range(10)]
    for figures in found:
        assert {"ln_lines", "volume_m3"} <= set(figures["terms"])
        assert "ln_lines" in figures["random_terms"]
        theirs = figures["statsmodels_log_likelihood"]
        assert theirs == pytest.approx(figures["log_likelihood"], abs=0.01)
    assert sum(len(figures["terms"]) == 3 for figures in found) >= 6
    assert sum(len(figures["random_terms"]) == 2 for figures in found) >= 6


@pytest.mark.slow
def test_r_squared_has_the_simulated_shares():
    figures = fit_pickers(drawn_log(300, 40)).figures
    by_features = 0.7**2 * 0.7**2 + 0.3**2 * 2.95**2 / 12
    by_pickers = 0.2**2 + 0.15**2 * 0.7**2
    total = by_features + by_pickers + 0.3**2
    assert figures["r2_marginal"] == pytest.approx(by_features / total, abs=0.02)
    assert figures["r2_conditional"] == pytest.approx((by_features + by_pickers) / total, abs=0.02)


def test_an_interaction_is_reported_and_not_used():
    found = fit_pickers(drawn_log(interaction=0.15))
    row = found.tables["interactions"].set_index("term").loc["ln_lines:volume_m3"]
    assert row["p_bonferroni"] < 1e-6
    assert row["aic_change"] < -20
    assert not any(":" in term for term in found.model.population.coefficients)


def test_fixed_terms_give_the_papers_model(sample_log):
    found = fit_pickers(sample_log, FitRules(terms=PAPER))
    assert found.figures["random_terms"] == ["intercept", *PAPER]
    table = found.tables["coefficients"]
    errors = np.abs(table["estimate"] - [3.2, 0.66, 0.16, 0.17, -0.44, -0.16])
    assert (errors < 3 * table["standard_error"]).all()
    assert found.figures["residual_sd"] == pytest.approx(0.32, abs=0.01)


@pytest.mark.slow
def test_forecasts_are_close_to_the_truth_for_regular_and_occasional_pickers(
    sample, sample_log, fitted
):
    fresh = simulate(Size(), 99).true_batches.query("fault == ''")
    truth = PickerModel.model_validate(sample.true_model).predict(fresh)
    error = np.log(fitted.model.predict(fresh) / truth)
    ignoring = np.log(fitted.model.predict(fresh.drop(columns="picker_id")) / truth)
    regular = fresh["picker_id"].isin(sample_log.kept["picker_id"]).to_numpy()
    assert abs(error[regular].mean()) < 0.015
    assert error[regular].std() < 0.45 * ignoring[regular].std()
    assert error[~regular].std() < 0.75 * ignoring[~regular].std()


@pytest.mark.slow
def test_intervals_cover_what_they_claim_for_known_and_new_pickers():
    batches = drawn_log(1000, 40).batches
    known = batches.index < 20_000
    held_out = random_holdout(batches, 0.5, 0)
    log = CleanedLog(batches[known & ~held_out])
    model = fit_pickers(log, FitRules(terms=["ln_lines", "volume_m3"])).model
    for unseen in (batches[known & held_out], batches[~known]):
        is_covered = unseen["time_s"].between(*model.interval(unseen))
        assert is_covered.mean() == pytest.approx(0.9, abs=0.015)
        assert (unseen["time_s"] / model.predict(unseen)).mean() == pytest.approx(1, abs=0.03)


def test_one_slow_batch_moves_a_forecast_only_part_of_the_way():
    batches = drawn_log().batches
    by_anyone = batches.head(1).drop(columns="picker_id")
    [usual] = fit_pickers(CleanedLog(batches)).model.predict(by_anyone)
    once = batches.head(1).assign(picker_id="once", time_s=3 * usual, rule="picker_out")
    model = fit_pickers(CleanedLog(pd.concat([batches, once]))).model
    assert 1.1 < model.predict(once)[0] / usual < 2
    assert model.pickers["once"].batches == 1


def test_own_smearing_is_duans_estimate():
    batches = drawn_log(4, 50).batches
    model = fit_pickers(CleanedLog(batches), FitRules(smearing="own")).model
    ratios = batches["time_s"] / model.predict(batches)
    assert ratios.groupby(batches["picker_id"]).mean().to_numpy() == pytest.approx(1)


def test_the_random_split_takes_a_share_of_each_pickers_batches():
    batches = drawn_log(5, 50).batches
    held_out = batches[random_holdout(batches, 0.2, 0)]
    assert held_out["picker_id"].value_counts().tolist() == [10] * 5


def test_the_latest_split_takes_the_last_weeks():
    batches = drawn_log(5, 50).batches
    is_latest = latest_holdout(batches, 2, 0.2)
    cut = batches["start"].max() - pd.Timedelta(days=14)
    assert batches["start"][~is_latest].max() <= cut < batches["start"][is_latest].min()


@pytest.mark.parametrize("split", ["latest", "random"])
def test_both_validations_beat_pooled_least_squares(fitted, split):
    overall = fitted.tables["validation"].query("pickers == 'all'")
    errors = overall.set_index(["split", "model"])["rmse_log"]
    assert errors[split, "mixed"] < errors[split, "pooled"] - 0.015


@pytest.mark.parametrize(
    ("pickers", "structure"), [(6, "independent slopes"), (3, "intercept only"), (1, "pooled")]
)
def test_few_pickers_step_the_model_down(pickers, structure):
    found = fit_pickers(drawn_log(pickers))
    assert found.figures["structure"] == structure
    assert f"steps down to '{structure}'" in found.notices[0]
    assert found.model.population.coefficients["ln_lines"] == pytest.approx(0.7, abs=0.3)


def test_a_fit_that_fails_steps_down(monkeypatch):
    maximise = choice.maximise

    def failing_on_correlated_slopes(products, shape, start=None):
        if shape.correlated and len(shape.random) > 1:
            return None
        return maximise(products, shape, start)

    monkeypatch.setattr(choice, "maximise", failing_on_correlated_slopes)
    [notice] = fit_pickers(drawn_log(), FitRules(terms=["ln_lines"])).notices
    assert notice == (
        "The model steps down to 'independent slopes': 'correlated slopes' reached no sure optimum."
    )


@pytest.mark.parametrize("terms", [None, PAPER])
def test_constant_and_collinear_features_are_left_out(terms):
    log = drawn_log(level=1.0, mass_kg=lambda rows: 2 * rows["lines"])
    found = fit_pickers(log, FitRules(terms=terms))
    assert found.model.features in (["lines", "volume_m3"], ["lines", "travel_m", "volume_m3"])
    assert "level is the same in every batch, so it is left out." in found.notices
    assert any(
        notice.startswith("mass_kg is left out: it follows from lines") for notice in found.notices
    )


@pytest.mark.parametrize(("pickers", "each"), [(1, 5), (2, 3), (30, 1), (15, 2), (3, 12)])
def test_a_tiny_log_still_gives_a_model(pickers, each):
    log = drawn_log(pickers, each, rule="picker_out")
    forecasts_s = fit_pickers(log).model.predict(log.batches)
    assert forecasts_s.mean() == pytest.approx(log.batches["time_s"].mean(), rel=0.35)


def test_times_that_never_vary_are_forecast_exactly():
    log = drawn_log(time_s=600.0)
    assert fit_pickers(log).model.predict(log.batches) == pytest.approx(600, rel=1e-4)


def test_an_emptied_log_says_which_rules_emptied_it():
    with pytest.raises(InputError, match=r"leaves 0 of 20 batches \(dropped: timestamp 20\)"):
        fit_pickers(drawn_log(2, 10, rule="timestamp"))


def test_clusters_are_labelled_by_how_they_differ():
    skill = pd.DataFrame(
        {"ln_lines": [0.5] * 6 + [0.3] * 2, "ln_mass_kg": [0.1] * 6 + [0.25] * 2, "pace": 0.0}
    )
    member, table = cluster(skill + np.random.default_rng(0).normal(0, 1e-4, skill.shape), 2)
    assert member.tolist() == [1] * 6 + [2] * 2
    assert table["label"][0] == "Average"
    assert set(table["label"][1].lower().split(", ")) == {
        "quick on many lines",
        "slowed by heavy loads",
    }
