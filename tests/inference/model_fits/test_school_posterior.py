"""The boarding school, whose posterior is known exactly from a fine grid."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from epinotes import InputError, fit_model
from epinotes.dynamics import simulate_batch
from epinotes.inference.model_fits.fitting import pose
from epinotes.inference.model_fits.proposals import Mixture, unbent
from epinotes.models.basic import SIR
from epinotes.views.results.model_fits import plot_bands, plot_residuals

pytestmark = pytest.mark.slow

IN_BED = pd.Series([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4], range(1, 15))
SCHOOL, FIRST = SIR.with_parameters(N=763), {"S": 762, "I": 1}
BOUNDS = {"beta": (0.1, 10), "gamma": (0.05, 5)}
PRIORS = {
    "beta": stats.norm(2, 1),
    "gamma": stats.norm(0.4, 0.5),
    "overdispersion": stats.expon(scale=0.2),
}
# Mean, sd and the ends of the 95 % interval, summed on a grid of 240 by 240 by 120.
EXACT = {
    "beta": (1.7349, 0.0529, 1.635, 1.845),
    "gamma": (0.5420, 0.0454, 0.457, 0.637),
    "R0": (3.2224, 0.2760, 2.74, 3.83),
    "period": (1.8581, 0.1566, 1.57, 2.19),
    "overdispersion": (0.1375, 0.0748, 0.043, 0.33),
    "growth": (1.1930, 0.0637, 1.078, 1.331),
}
# Mean and 95 % interval in the Stan case study of Grinsztajn et al., May 2020.
PUBLISHED = {
    "beta": (1.74, 1.64, 1.85),
    "gamma": (0.54, 0.46, 0.64),
    "R0": (3.21, 2.74, 3.79),
    "period": (1.85, 1.57, 2.16),
}


def fit_school(free, counts=IN_BED, **options):
    return fit_model(SCHOOL, prevalence={"I": counts}, initial=FIRST, free=free, **options)


@pytest.fixture(scope="module")
def fit():
    return fit_school(PRIORS)


@pytest.fixture(scope="module")
def posterior(fit):
    return fit.sample(rng=1)


@pytest.fixture(scope="module")
def draws(posterior):
    return posterior.draws.eval("R0 = beta / gamma\nperiod = 1 / gamma\ngrowth = beta - gamma")


def test_the_likelihood_is_the_negative_binomials():
    problem, _ = pose(SCHOOL, {"I": IN_BED}, None, FIRST, PRIORS)
    point = problem.points(np.array([[1.7, 0.5, 0.1]]))
    assert problem.log_likelihood(point)[0] == pytest.approx(-61.62559, abs=1e-3)


@pytest.mark.parametrize("name", EXACT)
def test_the_posterior_is_the_exact_one(draws, name):
    # With 5,000 effective draws these are about four standard errors.
    mean, sd, low, high = EXACT[name]
    assert draws[name].mean() == pytest.approx(mean, abs=0.06 * sd)
    assert draws[name].std() == pytest.approx(sd, rel=0.07)
    assert draws[name].quantile([0.025, 0.975]).tolist() == pytest.approx([low, high], abs=sd / 4)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_posterior_is_the_published_one(draws, name):
    # The published values have two decimals, and a sampling error of their own.
    ours = [draws[name].mean(), *draws[name].quantile([0.025, 0.975])]
    assert ours == pytest.approx(PUBLISHED[name], abs=0.005 + EXACT[name][1] / 4)


def test_the_chains_mix_and_short_ones_say_that_they_have_not(fit, posterior):
    assert list(posterior.draws) == list(PRIORS) and not posterior.warnings
    assert (
        posterior.diagnostics["r_hat"].max() <= 1.01 and posterior.diagnostics["ess"].min() > 5000
    )
    short = fit.sample(rng=2, steps=10)
    assert short.trace("beta").shape == (10, short.chains)
    assert "have not mixed" in repr(short)
    assert short.draws.equals(fit.sample(rng=np.random.default_rng(2), steps=10).draws)


def test_a_prior_moves_the_posterior_and_not_the_estimates(fit):
    """Bounds are a uniform prior, and the chains find a posterior far from the estimates."""
    pulled = fit_school(BOUNDS | {"gamma": stats.norm(0.2, 0.01)}, hold={"overdispersion": 0.1})
    plain = fit_school(BOUNDS, hold={"overdispersion": 0.1})
    assert pulled.estimates.tolist() == pytest.approx(plain.estimates.tolist(), rel=1e-3)
    assert fit.estimates.tolist() == pytest.approx(fit_school(BOUNDS).estimates.tolist(), rel=2e-3)

    beta, gamma = (x.ravel() for x in np.mgrid[1:2.4:70j, 0.19:0.32:30j])
    mean = simulate_batch(SCHOOL, FIRST, 14, parameters={"beta": beta, "gamma": gamma})["I"][1:]
    logs = stats.nbinom.logpmf(IN_BED, 10, 10 / (10 + mean.T)).sum(axis=1)
    weights = np.exp(logs + stats.norm(0.2, 0.01).logpdf(gamma))
    found = pulled.sample(rng=3, steps=120).summary()
    for name, grid in (("beta", beta), ("gamma", gamma)):
        exact = np.average(grid, weights=weights)
        assert found.loc[name, "mean"] == pytest.approx(exact, abs=0.1 * found.loc[name, "sd"])


@pytest.mark.parametrize("in_values", [False, True])
def test_a_proposal_leaves_a_known_distribution_as_it_is(in_values):
    rng, random = np.random.default_rng(0), np.random.RandomState(0)
    history = rng.normal(0.5, 1.2, (2000, 2))
    propose = unbent(Mixture(np.sinh(history), rng)) if in_values else Mixture(history, rng)
    points = rng.standard_normal((10_000, 2))
    for _ in range(10):
        drawn, correction = propose(points, random)
        gain = ((points**2).sum(axis=1) - (drawn**2).sum(axis=1)) / 2 + correction
        points = np.where((np.log(rng.random(len(points))) < gain)[:, None], drawn, points)
    assert np.abs(points.mean(axis=0)).max() < 0.04 and np.abs(points.std(axis=0) - 1).max() < 0.03


@pytest.mark.parametrize("name", ["beta", "gamma"])
def test_an_interval_ends_where_a_fit_with_that_value_held_has_fallen_far_enough(fit, name):
    drop = 14 / 2 * np.log1p(stats.f.ppf(0.9, 1, 12) / 12)
    ends = fit.intervals(0.9).loc[name, ["low", "high"]]
    others = {other: prior for other, prior in PRIORS.items() if other != name}
    held = [fit_school(others, hold={name: end}).log_likelihood for end in ends]
    assert held == pytest.approx([fit.log_likelihood - drop] * 2, abs=0.015)
    assert fit.profile(name, ends).tolist() == pytest.approx(held, abs=0.005)


def test_the_overdispersions_profile_is_that_of_cox_and_reid(fit):
    """Against fits with it held, and the information that each has at its own rates."""

    def adjusted(value):
        held = fit_school(BOUNDS, hold={"overdispersion": value})
        rates = held.estimates.to_numpy() + 1e-4 * np.array([[0, 0], [1, 0], [0, 1]])
        runs = simulate_batch(SCHOOL, FIRST, 14, parameters=dict(zip(BOUNDS, rates.T, strict=True)))
        mean, *moved = runs["I"][1:].to_numpy().T
        slopes = (moved - mean) / np.sqrt(mean + value * mean**2)
        return held.log_likelihood - np.linalg.slogdet(slopes @ slopes.T)[1] / 2

    low, high = fit.intervals(0.9).loc["overdispersion", ["low", "high"]]
    drop = stats.chi2.ppf(0.9, 1) / 2 * (1 + 1 / 36)
    falls = fit.log_likelihood - fit.profile("overdispersion", [low, 0.11, high]).to_numpy()
    assert falls == pytest.approx([drop, 0, drop], abs=0.015)
    exact = np.array([adjusted(value) for value in (low, 0.11, high)])
    assert exact[1] - exact == pytest.approx(falls, abs=0.05)


def test_prior_draws_are_cut_at_zero(fit):
    found = fit.sample_prior(rng=0, size=4000).draws["gamma"]
    assert stats.kstest(found, stats.truncnorm(-0.8, np.inf, 0.4, 0.5).cdf).pvalue > 0.01


def test_bands_hold_their_share_of_new_counts(posterior):
    bands = posterior.bands(0.8, rng=0, ahead=3).loc["I"]
    assert bands.index.tolist() == list(range(1, 18)) and bands["count"].count() == 14
    chosen = posterior.draws.sample(3000, random_state=0)
    mean = simulate_batch(SCHOOL, FIRST, 17, parameters=dict(chosen[["beta", "gamma"]]))["I"][1:].T
    size = 1 / chosen[["overdispersion"]].to_numpy()
    law = stats.nbinom(size, size / (size + mean))
    # Counts are whole, so a band holds at least its share, and without its ends at most that.
    assert ((law.cdf(bands["high"]) - law.cdf(bands["low"] - 1)).mean(axis=0) > 0.77).all()
    assert ((law.cdf(bands["high"] - 1) - law.cdf(bands["low"])).mean(axis=0) < 0.83).all()
    assert mean.quantile(0.1).tolist() == pytest.approx(bands["mean_low"].tolist(), rel=0.03)


def test_the_figures_draw_what_was_fitted(fit, posterior):
    upper, lower = plot_residuals(fit).axes
    assert upper.lines[1].get_ydata().tolist() == IN_BED.tolist()
    assert lower.lines[-1].get_ydata() == pytest.approx(fit.fitted["residual"].to_numpy())
    bands = posterior.bands(rng=0)
    (ax,) = plot_bands(bands, "I").axes
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == bands["high"].max()
    with pytest.raises(InputError, match="no series called C"):
        plot_bands(bands, "C")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.intervals(95), "between 0 and 1"),
        (lambda fit: fit.profile("bta", [1]), "Did you mean beta"),
        (lambda fit: fit.profile("beta", [-1]), "from 0 to"),
        (lambda fit: fit.sample(steps=10**6), "10 to 20,000"),
        (lambda fit: fit.sample(rng="seed"), "a seed"),
        (lambda fit: fit.simulate(at={"N": 5}), "no free value called N"),
        (lambda fit: fit.sample_prior(0).bands(ahead=-1), "ahead"),
    ],
)
def test_a_result_refuses_bad_arguments(fit, call, message):
    with pytest.raises(InputError, match=message):
        call(fit)
