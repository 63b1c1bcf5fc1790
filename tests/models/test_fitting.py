import numpy as np
import pandas as pd
import pytest

from pickwise.features import CleanedLog
from pickwise.models import FitRules, PickerModel, fit_pickers, fitting
from pickwise.models.clusters import cluster
from pickwise.models.validation import latest_holdout, random_holdout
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
        assert figures["statsmodels_log_likelihood"] == pytest.approx(
            figures["log_likelihood"], abs=0.01
        )
    assert sum(len(figures["terms"]) == 3 for figures in found) >= 6
    assert sum(len(figures["random_terms"]) == 2 for figures in found) >= 6


def test_r_squared_has_the_simulated_shares():
    figures = fit_pickers(drawn_log(300, 40)).figures
    fixed, pickers = 0.7**2 * 0.7**2 + 0.3**2 * 2.95**2 / 12, 0.2**2 + 0.15**2 * 0.7**2
    assert figures["r2_marginal"] == pytest.approx(fixed / (fixed + pickers + 0.09), abs=0.02)
    assert figures["r2_conditional"] == pytest.approx(
        (fixed + pickers) / (fixed + pickers + 0.09), abs=0.02
    )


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
    assert (
        np.abs(table["estimate"] - [3.2, 0.66, 0.16, 0.17, -0.44, -0.16])
        < 3 * table["standard_error"]
    ).all()
    assert found.figures["residual_sd"] == pytest.approx(0.32, abs=0.01)


def test_forecasts_are_close_to_the_truth_for_regular_and_occasional_pickers(
    sample, sample_log, fitted
):
    fresh = simulate(Size(), 99).true_batches.query("fault == ''")
    truth = PickerModel.model_validate(sample.true_model).predict(fresh)
    error, ignoring = (
        np.log(fitted.model.predict(rows) / truth)
        for rows in (fresh, fresh.drop(columns="picker_id"))
    )
    regular = fresh["picker_id"].isin(sample_log.kept["picker_id"]).to_numpy()
    assert abs(error[regular].mean()) < 0.015
    assert error[regular].std() < 0.45 * ignoring[regular].std()
    assert error[~regular].std() < 0.75 * ignoring[~regular].std()


@pytest.mark.slow
def test_intervals_cover_what_they_claim_for_known_and_new_pickers():
    batches = drawn_log(1000, 40).batches
    known, held_out = batches.index < 20_000, random_holdout(batches, 0.5, 0)
    model = fit_pickers(
        CleanedLog(batches[known & ~held_out]), FitRules(terms=["ln_lines", "volume_m3"])
    ).model
    for unseen in (batches[known & held_out], batches[~known]):
        assert unseen["time_s"].between(*model.interval(unseen)).mean() == pytest.approx(
            0.9, abs=0.015
        )
        assert (unseen["time_s"] / model.predict(unseen)).mean() == pytest.approx(1, abs=0.03)


def test_one_slow_batch_moves_a_forecast_only_part_of_the_way():
    batches = drawn_log().batches
    usual = fit_pickers(CleanedLog(batches)).model.predict(
        batches.head(1).drop(columns="picker_id")
    )[0]
    once = batches.head(1).assign(picker_id="once", time_s=3 * usual, rule="picker_out")
    model = fit_pickers(CleanedLog(pd.concat([batches, once]))).model
    assert 1.1 < model.predict(once)[0] / usual < 2
    assert model.pickers["once"].batches == 1


def test_own_smearing_is_duans_estimate():
    batches = drawn_log(4, 50).batches
    model = fit_pickers(CleanedLog(batches), FitRules(smearing="own")).model
    assert (batches["time_s"] / model.predict(batches)).groupby(
        batches["picker_id"]
    ).mean().to_numpy() == pytest.approx(1)


def test_the_splits():
    batches = drawn_log(5, 50).batches
    assert (
        pd.Series(random_holdout(batches, 0.2, 0)).groupby(batches["picker_id"]).sum().tolist()
        == [10] * 5
    )
    latest = latest_holdout(batches, 2, 0.2)
    assert (
        batches["start"][~latest].max()
        <= batches["start"].max() - pd.Timedelta(days=14)
        < batches["start"][latest].min()
    )


def test_both_validations_beat_pooled_least_squares(fitted):
    errors = (
        fitted.tables["validation"]
        .query("pickers == 'all'")
        .pivot(index="split", columns="model", values="rmse_log")
    )
    assert (errors["mixed"] < errors["pooled"] - 0.015).to_dict() == {
        "latest": True,
        "random": True,
    }


@pytest.mark.parametrize(
    ("pickers", "structure"), [(6, "independent slopes"), (3, "intercept only"), (1, "pooled")]
)
def test_few_pickers_step_the_model_down(pickers, structure):
    found = fit_pickers(drawn_log(pickers))
    assert found.figures["structure"] == structure
    assert f"steps down to '{structure}'" in found.notices[0]
    assert found.model.population.coefficients["ln_lines"] == pytest.approx(0.7, abs=0.3)


def test_a_fit_that_fails_steps_down(monkeypatch):
    real = fitting.maximise
    monkeypatch.setattr(
        fitting,
        "maximise",
        lambda *given: None if given[1].correlated and len(given[1].random) > 1 else real(*given),
    )
    found = fit_pickers(drawn_log(), FitRules(terms=["ln_lines"]))
    assert found.notices == (
        "The model steps down to 'independent slopes': 'correlated slopes' reached no sure optimum.",
    )


@pytest.mark.parametrize("terms", [None, PAPER])
def test_constant_and_collinear_features_are_left_out(terms):
    found = fit_pickers(
        drawn_log(level=1.0, mass_kg=lambda rows: 2 * rows["lines"]), FitRules(terms=terms)
    )
    assert found.model.features in (["lines", "volume_m3"], ["lines", "travel_m", "volume_m3"])
    assert "level is the same in every batch, so it is left out." in found.notices
    assert any(
        notice.startswith("mass_kg is left out: it follows from lines") for notice in found.notices
    )


@pytest.mark.parametrize(("pickers", "each"), [(1, 5), (2, 3), (30, 1), (15, 2), (3, 12)])
def test_a_tiny_log_still_gives_a_model(pickers, each):
    log = drawn_log(pickers, each, rule="picker_out")
    assert fit_pickers(log).model.predict(log.batches).mean() == pytest.approx(
        log.batches["time_s"].mean(), rel=0.35
    )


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
