"""Chapter 10's conclusions, each under the hardest variation that it survives."""

import numpy as np
import pytest
from scipy import optimize, signal, stats

from epinotes import fit_wave, load_place
from epinotes.inference.uncertainty import fit_likelihood, profile, rate_intervals

DAYS = np.arange(30)


def pakistan(start, end, model="pakistan"):
    return fit_wave(load_place("Pakistan"), model, start=start, end=end)


def new_york(start, end, model="new-york"):
    return fit_wave(load_place("New York", "deaths"), model, start=start, end=end)


@pytest.mark.data
def test_april_is_overdispersed_even_about_a_bending_curve_with_weekday_factors():
    y = load_place("Pakistan").daily()["2020-04-01":"2020-04-30"].to_numpy()
    design = np.column_stack([np.eye(7)[DAYS % 7], *((DAYS / 30) ** p for p in (1, 2, 3))])
    mu = y.copy()
    for _ in range(20):  # Poisson regression, by reweighted least squares
        root = np.sqrt(mu)
        best = np.linalg.lstsq(design * root[:, None], (np.log(mu) + y / mu - 1) * root)[0]
        mu = np.exp(design @ best)
    assert np.sum((y - mu) ** 2 / mu) / (30 - design.shape[1]) > 20  # Poisson would give 1.


@pytest.mark.parametrize("k", [4, 1e9])
def test_least_squares_on_totals_is_too_sure_even_with_poisson_noise(k):
    def totals(t, rate, start):
        return np.cumsum(start * np.exp(rate * t))

    rng, means, errors = np.random.default_rng(2), 222 * np.exp(0.053 * DAYS), []
    for _ in range(200):
        y = rng.poisson(means * rng.gamma(k, 1 / k, 30))
        found, variances = optimize.curve_fit(totals, DAYS, y.cumsum(), [0.053, 222])
        errors.append((found[0] - 0.053) / np.sqrt(variances[0, 0]))
    assert np.mean(np.abs(errors) < 1.645) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("days", [60, 200])
def test_autocorrelation_spoils_coverage_however_long_the_series(days):
    rho, t = 0.7, np.arange(days)
    shocks = np.random.default_rng(2).normal(size=(300, days + 50))
    noise = signal.lfilter([1], [1, -rho], shocks)[:, 50:]

    def coverage(allowed):
        lines = (
            stats.linregress(t[1:] - allowed * t[:-1], e[1:] - allowed * e[:-1]) for e in noise
        )
        return np.mean([abs(line.slope) < 1.645 * line.stderr for line in lines])

    assert coverage(0) < 0.6
    assert coverage(rho) > 0.85


@pytest.mark.slow
@pytest.mark.data
def test_germany_reports_least_early_in_the_week():
    fit = fit_wave(load_place("Germany"), start="2020-03-15", end="2020-06-15")
    effects = rate_intervals(fit).weekday_effects
    assert effects[["Sunday", "Monday"]].max() < 1 < effects[["Thursday", "Friday"]].min()


@pytest.mark.slow
@pytest.mark.data
@pytest.mark.parametrize("model", ["pakistan", "seir"])
def test_the_window_moves_pakistans_rates_out_of_their_intervals_but_not_their_signs(model):
    trimmed = rate_intervals(pakistan("2020-04-01", "2020-08-31", model))
    whole = rate_intervals(pakistan("2020-03-01", "2020-09-30", model))
    assert whole.growth_rate.estimate > trimmed.growth_rate.high
    assert whole.decay_rate.estimate > trimmed.decay_rate.high
    assert whole.decay_rate.high < 0 < whole.growth_rate.low


@pytest.mark.slow
@pytest.mark.data
def test_the_numbers_quoted_from_the_explorer_of_windows():
    kept, march, september = (
        rate_intervals(pakistan(f"2020-{start}", f"2020-{end}"))
        for start, end in [("04-01", "08-31"), ("03-01", "08-31"), ("04-01", "09-30")]
    )
    assert tuple(kept.decay_rate) == pytest.approx((-0.037, -0.043, -0.028), abs=0.0006)
    for old, new, quoted in [
        (kept.growth_rate, march.growth_rate, 0.057),
        (kept.decay_rate, september.decay_rate, -0.019),
    ]:
        assert new.estimate == pytest.approx(quoted, abs=0.0005)
        assert new.estimate > old.high
        before, after = ((rate.high - rate.low) / abs(rate.estimate) for rate in (old, new))
        assert 1.7 < after / before < 2.5


@pytest.mark.slow
@pytest.mark.data
@pytest.mark.parametrize("model", ["new-york", "seir"])
def test_new_yorks_first_rise_has_no_single_rate_yet_is_far_faster_than_its_second(model):
    early, late = (
        rate_intervals(new_york(start, "2020-06-29", model))
        for start in ("2020-03-01", "2020-03-21")
    )
    second = rate_intervals(new_york("2020-11-01", "2021-05-31", model))
    assert late.growth_rate.low < 0.22 < late.growth_rate.high < early.growth_rate.estimate
    assert late.growth_rate.low > 3 * second.growth_rate.high
    assert late.decay_rate.high < 2 * second.decay_rate.low


@pytest.mark.slow
@pytest.mark.data
@pytest.mark.parametrize("start", ["2020-04-01", "2020-04-04"])
def test_the_plateau_depends_on_the_model_wherever_the_weeks_begin(start):
    own, seir = (
        fit_likelihood(pakistan(start, "2020-08-31", m), pool=7) for m in ("pakistan", "seir")
    )
    assert abs(own.log_likelihood - seir.log_likelihood) < 2
    assert profile(seir, "duration", [0])["deviance"][0] < 1
    assert profile(own, "duration", [0])["deviance"][0] > 3.84


@pytest.mark.slow
@pytest.mark.data
def test_on_the_whole_window_even_the_papers_model_needs_no_plateau():
    weekly = fit_likelihood(pakistan("2020-03-01", "2020-09-30"), pool=7)
    assert profile(weekly, "duration", [0])["deviance"][0] < 1


@pytest.mark.slow
@pytest.mark.data
def test_new_yorks_second_rise_is_under_half_the_papers_from_a_later_start_too():
    assert rate_intervals(new_york("2020-11-15", "2021-05-31")).growth_rate.high < 0.10 / 2


def test_it_is_the_adding_up_that_spoils_least_squares():
    def daily(t, rate, start):
        return start * np.exp(rate * t)

    rng, hits = np.random.default_rng(2), []
    for _ in range(200):
        y = rng.poisson(daily(DAYS, 0.053, 222) * rng.gamma(4, 1 / 4, 30))
        found, variances = optimize.curve_fit(daily, DAYS, y, [0.053, 222])
        hits.append(abs(found[0] - 0.053) < 1.645 * np.sqrt(variances[0, 0]))
    assert np.mean(hits) > 0.75  # On the totals it is under a half.
