"""Intervals for a wave's rates, under correlated noise and the flaws of real reports."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epinotes.data.counts import Counts
from epinotes.dynamics import Stage, simulate, spectrum
from epinotes.errors import InputError
from epinotes.inference.atlas import read_atlas
from epinotes.inference.stages import fit_wave
from epinotes.inference.uncertainty import averaging, rate_intervals
from epinotes.inference.uncertainty.correlated import Laws
from epinotes.inference.uncertainty.reports import Reports
from epinotes.inference.uncertainty.shapes import plateau_density
from epinotes.models.basic import SEIR

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "coverage.py"))
RISE, DECAY, DAY = 0.1, -0.05, np.arange(112) + 0.5
MEANS = 800 * np.exp(RISE * np.minimum(DAY - 45, 0) + DECAY * np.maximum(DAY - 55, 0))


def counts_of(new):
    dates = pd.date_range("2021-01-03", periods=len(new) + 1)  # The first count is a Monday's.
    return Counts(pd.Series(np.append(0, np.cumsum(new)), dates))


def noisy(means=MEANS, memory=0.0, k=30):
    return BENCHMARK["correlated"](means, k, np.random.default_rng(1), memory)


def assert_near(found, share=0.1):
    assert found.growth_rate.estimate == pytest.approx(RISE, rel=share)
    assert found.decay_rate.estimate == pytest.approx(DECAY, rel=share)


def width(interval):
    return interval.high - interval.low


@pytest.fixture(scope="module")
def fit():
    return fit_wave(counts_of(noisy()))


@pytest.fixture(scope="module")
def plain(fit):
    return rate_intervals(fit)


def of(fit, counts):
    """The fit gives only the periods and which stages to expect, so one serves for many series."""
    return rate_intervals(replace(fit, counts=counts))


@given(st.integers(0, 10_000))
def test_the_filter_equals_the_dense_covariance(seed):
    rng = np.random.default_rng(seed)
    steps, columns = rng.uniform(0.5, 3, 9), rng.normal(size=(9, 3))
    laws = Laws.grid(rng.uniform(1, 99, 9), steps, steps, correlated=True)
    law = laws.take(rng.integers(len(laws.log_prior), size=1))
    times, rho = steps.cumsum(), law.memory[0, 0] ** (1 / steps[0])
    dense = np.diag(law.white[:, 0]) + law.slow * law.slow.T * rho ** abs(times - times[:, None])
    products, log_det = law.whiten(columns)
    np.testing.assert_allclose(products[0], columns.T @ np.linalg.solve(dense, columns), atol=1e-6)
    assert log_det[0] == pytest.approx(np.linalg.slogdet(dense)[1])


@given(st.lists(st.floats(1e-3, 500), min_size=8, max_size=60), st.integers(0, 99))
def test_pools_keep_every_report_and_leave_enough_counts(expected, seed):
    new = np.random.default_rng(seed).poisson(expected)
    reports = replace(Reports.of(counts_of(np.ones(len(new)))), new=new)
    firsts = reports.pools(np.array(expected), 7)
    assert firsts[0] == 0
    assert firsts[-1] < len(new)
    assert (np.diff(firsts) > 0).all()
    assert len(firsts) >= 7


@pytest.mark.slow
def test_a_clean_wave(fit, plain):
    assert plain.growth_rate.low < RISE < plain.growth_rate.high
    assert plain.decay_rate.low < DECAY < plain.decay_rate.high
    assert plain.doubling_time.low == pytest.approx(np.log(2) / plain.growth_rate.high)
    assert plain.halving_time.low == pytest.approx(np.log(2) / -plain.decay_rate.low)
    assert (plain.weekday_effects, plain.correlation < 0.1) == (None, True)
    assert np.abs(np.log(plain.fitted / MEANS)).mean() < 0.06
    assert json.dumps(plain.to_dict(), allow_nan=False) == json.dumps(rate_intervals(fit).to_dict())
    assert "halving_time" in repr(plain)
    half = rate_intervals(fit, 0.5).growth_rate
    assert half.estimate == plain.growth_rate.estimate
    assert width(half) / width(plain.growth_rate) == pytest.approx(0.674 / 1.645, abs=0.04)


@pytest.mark.slow
def test_counts_without_noise_give_the_rates(fit):
    assert_near(of(fit, counts_of(MEANS)), 0.003)
    assert_near(of(fit, Counts(counts_of(MEANS).cumulative.iloc[::7])), 0.01)


@pytest.mark.slow
def test_correlation_is_found_and_widens_the_intervals(fit, plain):
    new = noisy(memory=0.7)
    found = of(fit, counts_of(new))
    # This sample's own correlation, which chance moves away from 0.7.
    assert found.correlation == pytest.approx(pd.Series(new / MEANS).autocorr(), abs=0.1)
    assert width(found.decay_rate) > 1.5 * width(plain.decay_rate)


@pytest.mark.slow
@pytest.mark.parametrize("rhythm", [BENCHMARK["RHYTHM"], [3, 1, 1, 1, 1, 0, 0], [7] + [0] * 6])
def test_a_weekly_rhythm_is_found_and_costs_little(fit, plain, rhythm):
    found = of(fit, counts_of(noisy(MEANS * np.resize(rhythm, len(MEANS)) + 1e-9)))
    assert found.weekday_effects.index[0] == "Monday"
    np.testing.assert_allclose(found.weekday_effects, rhythm, rtol=0.15)
    assert_near(found, 0.2)
    assert (
        width(found.growth_rate)
        < 1.5 * width(plain.growth_rate) * (7 / np.count_nonzero(rhythm)) ** 0.5
    )


@pytest.mark.slow
def test_corrections_spikes_and_blanks_are_left_out(fit, plain):
    new = noisy()
    new[[20, 90, 100, 101, 102]] = 5000, -2000, 0, 0, 0
    counts = counts_of(new)
    found = of(fit, replace(counts, missing=tuple(counts.cumulative.index[101:104])))
    assert found.growth_rate == pytest.approx(plain.growth_rate, abs=0.002)
    assert found.decay_rate == pytest.approx(plain.decay_rate, abs=0.002)
    assert len(found.fitted) == len(new) - 5
    assert "negative count" in found.warnings[0]
    assert "spike" in found.warnings[1]


@pytest.mark.slow
def test_zeros_before_reporting_began_are_left_out(fit):
    new = noisy()
    new[:20] = 0
    found = of(fit, counts_of(new))
    assert_near(found, 0.15)
    assert "zeros" in found.warnings[0]


@pytest.mark.slow
def test_uneven_dates_and_small_counts(fit):
    rows = np.append(0, np.random.default_rng(1).integers(1, 5, 60).cumsum())
    assert_near(of(fit, Counts(fit.counts.cumulative.iloc[rows[rows <= 112]])))
    few = rate_intervals(fit_wave(counts_of(noisy(MEANS / 150))))
    assert few.growth_rate.low < RISE < few.growth_rate.high
    assert few.decay_rate.low < DECAY < few.decay_rate.high


@pytest.mark.slow
def test_an_unfinished_wave_has_no_decay_and_one_past_its_peak_no_rise():
    rising = rate_intervals(fit_wave(counts_of(noisy()[:42])))
    assert rising.growth_rate.low < RISE < rising.growth_rate.high
    assert (rising.decay_rate, rising.halving_time, rising.to_dict()["decay_rate"]) == (None,) * 3
    assert any("no decay rate" in warning for warning in rising.warnings)
    falling = rate_intervals(fit_wave(counts_of(noisy()[58:])))
    assert falling.growth_rate is None
    assert falling.decay_rate.low < DECAY < falling.decay_rate.high


@pytest.mark.slow
def test_a_level_series_has_no_rates():
    found = rate_intervals(fit_wave(counts_of(noisy(np.full(90, 200.0)))))
    assert found.table().isna().all(axis=None)
    assert "no wave" in repr(found)


@pytest.mark.slow
@pytest.mark.parametrize(("latent", "infectious", "depletes"), [(1.6, 1, 0), (8, 5, 0), (8, 5, 1)])
def test_other_diseases(latent, infectious, depletes):
    beta, end = 1 / infectious, round(16 * (latent + infectious))
    people = 1e5 if depletes else 1e12
    model = SEIR.with_parameters(alpha=1 / latent, gamma=beta, beta=2.5 * beta, N=people)
    stages = [] if depletes else [Stage(0.35 * end, beta=beta), Stage(0.45 * end, beta=0.5 * beta)]
    run = simulate(model, {"S": people - 30, "E": 20, "I": 10}, end, stages)
    means = run.new("C").to_numpy()
    fit = fit_wave(counts_of(noisy(means, k=100)), latent=latent, infectious=infectious)
    found = rate_intervals(fit)
    assert found.growth_rate.estimate == pytest.approx(spectrum(model).leading, rel=0.1)
    assert found.decay_rate.estimate == pytest.approx(np.log(means[-1] / means[-2]), rel=0.1)


def test_bad_input_is_named(fit):
    with pytest.raises(InputError, match="fit_wave"):
        rate_intervals([fit])
    for level in (0, 90, np.nan, 0.99999):
        with pytest.raises(InputError, match="level"):
            rate_intervals(fit, level)


@pytest.mark.slow
def test_coverage_has_no_gross_fault_under_correlation():
    """Intervals that assumed independence would cover about half of these 32 rates."""
    setting, hits = BENCHMARK["SETTINGS"]["correlation 0.7"], []
    for wave in range(16):
        counts, truth = BENCHMARK["reported_wave"]([7, wave], setting)
        row = BENCHMARK["rates_trial"](fit_wave(counts), truth)
        hits += [row["lambda_1 covered"], row["lambda_3 covered"]]
    assert np.mean(hits) >= 0.75


@pytest.fixture(scope="module")
def season():
    """The fit of a smooth wave on a baseline, as influenza's are."""
    week = np.arange(53)
    new = np.random.default_rng(1).poisson(80 + 9000 * np.exp(-(((week - 26) / 5) ** 2)))
    return fit_wave(Counts(pd.Series(np.append(0, new.cumsum()), 7 * np.arange(54))))


@pytest.mark.slow
def test_a_curve_that_misses_the_counts_is_scaled_to_them_with_a_warning(fit, season):
    found = rate_intervals(season)
    assert 7 * found.fitted.sum() == pytest.approx(season.counts.cumulative.iloc[-1])
    assert "scaled to them" in found.warnings[-1]
    assert not rate_intervals(fit).warnings


@pytest.mark.slow
def test_more_rounds_do_not_move_the_rates_of_a_wave_of_another_shape(monkeypatch, season):
    before = rate_intervals(season)
    monkeypatch.setattr(averaging, "_ROUNDS", 13)
    monkeypatch.setattr(averaging, "_CORRELATED_ROUNDS", 6)
    np.testing.assert_allclose(rate_intervals(season).table(), before.table(), rtol=0.02)


def test_the_prior_of_a_plateau_follows_the_atlas():
    waves = read_atlas().query("rise_seen == True and decay_seen == True")
    days = (waves["end"] - waves["start"]).dt.days
    shares = (waves["t2"] - waves["t1"]) / (days - waves["t1"])
    grid = (np.arange(1000) + 0.5) / 1000
    below = plateau_density(grid).cumsum() / 1000
    assert below[-1] == pytest.approx(1, abs=1e-3)
    # It leaves more room for long plateaus than real waves need, but less than an even prior.
    for level in (0.5, 0.75, 0.9):
        assert shares.quantile(level) < np.interp(level, below, grid) < shares.quantile(level) + 0.2
