"""Chapter 11's conclusions, each under the hardest variation that it survives."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gamma, norm

from epinotes import forecast, load_place
from epinotes.inference import forecasts
from epinotes.inference.forecasts import (
    FORECASTERS,
    QUANTILES,
    rolling_forecasts,
    score_forecasts,
    tracker,
)
from epinotes.inference.forecasts.contest import contest_table, hub_scores, whole_wave_forecasts
from epinotes.inference.growth import fit_growth
from epinotes.publishing.contents import book_root

FOUR = ("Pakistan", "New York", "Italy", "South Africa")
TWENTY = (
    *("China", "India", "US", "Indonesia", "Pakistan", "Brazil", "Nigeria", "Bangladesh"),
    *("Russia", "Mexico", "Japan", "Ethiopia", "Philippines", "Egypt", "Vietnam"),
    *("Congo (Kinshasa)", "Turkey", "Iran", "Germany", "Thailand"),
)
BASELINE = {"baseline": FORECASTERS["last-week"]}
PACKAGE = {"package": lambda past, _: forecast(past)}


@pytest.fixture(scope="module")
def built():
    """The forecasters that the chapter builds, from its own cells."""
    names = {name: getattr(forecasts, name) for name in forecasts.__all__}
    names |= {"np": np, "pd": pd, "gamma": gamma, "norm": norm}
    path = book_root() / "book" / "11-forecasts.ipynb"
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if source.startswith(("def damped", "def renewal", "def kalman")):
            exec(source, names)
    return names


def trial(places, models, first=100):
    tables = []
    for counts in map(load_place, places):
        wave = counts.between((counts.cumulative >= first).idxmax())
        made = rolling_forecasts(wave, models, until=wave.label(18 * 7))
        tables.append(made.assign(place=counts.place))
    return pd.concat(tables, ignore_index=True)


def relative(made, score="wis", log=True):
    means = score_forecasts(made, log=log).groupby("model")[score].mean()
    return (means / means["baseline"]).drop("baseline")


def upper_limit(made, model):
    """Of the 90 % interval of the score over the baseline's, resampling whole places."""
    scores = score_forecasts(made, log=True).pivot_table("wis", "place", "model")
    drawn = np.random.default_rng(0).integers(len(scores), size=(2000, len(scores)))
    ours, theirs = (scores[name].to_numpy()[drawn].sum(axis=1) for name in (model, "baseline"))
    return np.quantile(ours / theirs, 0.95)


def test_the_filter_in_the_open_is_one_of_the_packages(built, monkeypatch):
    monkeypatch.setattr(tracker, "_NOISE", np.array([[0.07]]))
    monkeypatch.setattr(tracker, "_DRIFT", np.array([[0.14]]))
    # Counts so large that counting noise is negligible.
    logs = 22 + np.random.default_rng(0).normal(0, 0.3, 20).cumsum()
    logs[7] = np.nan
    level, trend, sd = built["kalman_filter"](np.append(logs, [np.nan] * 4), 0.07, 0.14)
    state = tracker.track(np.expm1(logs)[None])
    np.testing.assert_allclose(state.rates[0], trend[:20], atol=1e-6)
    np.testing.assert_allclose(np.vstack(state.ahead(4)), [level[20:], sd[20:]], atol=1e-6)


@pytest.mark.data
@pytest.mark.slow
@pytest.mark.parametrize("place", FOUR)
def test_the_stored_forecasts_are_current(place):
    counts = load_place(place)
    wave = counts.between((counts.cumulative >= 100).idxmax())
    fresh = rolling_forecasts(wave, until=wave.label(5 * 7)).query("model != 'last-week'")
    stored = whole_wave_forecasts().query("place == @place")
    stored = fresh[["model", "origin", "horizon"]].merge(stored, how="left")
    logs = [np.log1p(made[list(QUANTILES)]) for made in (fresh, stored)]
    np.testing.assert_allclose(*logs, atol=0.02)


@pytest.mark.data
def test_whole_wave_curves_lose_at_each_horizon_and_without_their_intervals():
    baseline = trial(FOUR, BASELINE)
    outcomes = baseline[["place", "origin", "horizon", "observed"]]
    made = pd.concat([baseline, whole_wave_forecasts().merge(outcomes)], ignore_index=True)
    for _, part in made.groupby("horizon"):
        assert (relative(part) > 1).all() and (relative(part, "absolute_error") > 1).all()
    blunders = (made["50%"] < 0.01 * made["observed"]).groupby(made["model"]).sum()
    assert blunders.idxmax() == "generalised-richards"


@pytest.mark.data
@pytest.mark.slow
def test_the_closer_fit_ends_a_wave_that_went_on():
    end = "2020-05-17"
    wave = load_place("Pakistan").between("2020-03-15")
    growth, richards = (
        fit_growth(wave.between(end=end), f"generalised-{name}", new_wave=True)
        for name in ("growth", "richards")
    )
    days = wave.day_of(end) + np.array([21, 28])
    outcome = np.diff(np.interp(days, wave.days, wave.cumulative))
    assert richards.rmse < growth.rmse and np.diff(richards.predict(days)) < 0.01 * outcome


@pytest.mark.data
@pytest.mark.slow
@pytest.mark.parametrize("first", [100, 1000])
def test_a_damped_trend_wins_in_logs_on_the_four_waves_whatever_the_damping(built, first):
    models = {str(phi): partial(built["damped"], phi=phi) for phi in (0.3, 0.5, 0.7, 0.8)}
    made = trial(FOUR, BASELINE | models, first)
    assert (relative(made) < 1).all() and (relative(made, "absolute_error") < 1).all()
    if first == 100:
        assert relative(made, "absolute_error", log=False)["0.7"] == pytest.approx(1, abs=0.02)


@pytest.mark.data
@pytest.mark.slow
def test_of_the_four_local_forecasters_only_renewal_owes_its_lead_to_one_wave(built):
    made = trial(FOUR, BASELINE | {name: built[name] for name in ("damped", "kalman", "renewal")})
    median = made.groupby(["place", "origin", "horizon"])[["observed", *QUANTILES]].median()
    made = pd.concat([made, median.reset_index().assign(model="ensemble")], ignore_index=True)
    assert (relative(made) < 1).all()
    for left_out in FOUR:
        ratios = relative(made[made["place"] != left_out])
        assert ratios.idxmin() == "ensemble" and (ratios.drop("renewal") < 0.9).all()
        assert (ratios["renewal"] > 1) == (left_out == "South Africa")


@pytest.mark.data
@pytest.mark.slow
def test_on_twenty_countries_renewal_loses_with_any_interval_and_an_ensemble_barely_leads(built):
    renewals = {f"renewal {mean}": partial(built["renewal"], mean=mean) for mean in (3, 5, 8)}
    made = trial(TWENTY, BASELINE | renewals | {name: built[name] for name in ("damped", "kalman")})
    members = made[~made["model"].isin(["renewal 3", "renewal 8"])]
    median = members.groupby(["place", "origin", "horizon"])[["observed", *QUANTILES]].median()
    made = pd.concat([made, median.reset_index().assign(model="ensemble")], ignore_index=True)
    ratios = relative(made)
    assert upper_limit(made, "ensemble") > 1
    assert (ratios[list(renewals)] > 1.1).all()
    assert ratios["ensemble"] < min(1, ratios["damped"], ratios["kalman"])


@pytest.mark.data
@pytest.mark.slow
@pytest.mark.parametrize("places", [FOUR, TWENTY])
def test_the_package_scores_at_most_085_of_the_baseline(places):
    made = trial(places, BASELINE | PACKAGE)
    assert relative(made)["package"] <= 0.85
    assert upper_limit(made, "package") < 1


def test_the_pooled_forecast_meets_its_targets_and_each_interval_excludes_a_tie():
    pooled = contest_table(hub_scores(), rng=1).xs("pooled", level="model")
    assert (pooled[["wis", "wis_log"]].max(axis=1) <= [0.95, 1.00]).all()
    assert (pooled[["wis_high", "wis_log_high"]] < 1).all(axis=None)
    assert pooled["covered_90"].between(0.87, 0.93).all()


def test_the_win_holds_in_each_year_of_the_hub():
    scores = hub_scores()
    for _, year in scores.groupby(scores["origin"] < "2022-03-05"):
        pooled = contest_table(year).xs("pooled", level="model")
        assert (pooled[["wis", "wis_log"]] < 1).all(axis=None)


def test_in_the_first_year_the_lead_is_smaller_and_the_early_entrant_ties():
    scores = hub_scores()
    first, second = (contest_table(y) for _, y in scores.groupby(scores["origin"] >= "2022-03-05"))
    lead = (first - second).xs("pooled", level="model")
    assert (lead[["wis", "wis_log"]] > 0).all(axis=None)
    assert first.loc[("cases", "pooled"), "covered_90"] == pytest.approx(0.83, abs=0.005)
    assert (first.xs("early", level="model")[["wis_high", "wis_log_high"]] > 1).all(axis=None)


def test_the_filters_alone_do_not_beat_the_hub():
    alone = contest_table(hub_scores()).xs("tracker", level="model")
    assert (alone[["wis_low", "wis_log_low"]] > 1).to_numpy().sum() == 3
    assert (alone[["wis_high", "wis_log_high"]] > 1).all(axis=None)


def test_without_later_data_it_is_a_tie_and_lone_deaths_lose():
    table = contest_table(hub_scores())
    early = table.xs("early", level="model")
    assert (early[["wis_low", "wis_log_low"]] < 1).all(axis=None)
    assert (early[["wis_high", "wis_log_high"]] > 1).all(axis=None)
    assert (table.loc[("deaths", "lone"), ["wis_low", "wis_log_low"]] > 1).all()
