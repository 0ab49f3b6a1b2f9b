"""Chapter 6's conclusions, each under the hardest variation that it survives."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from epinotes import Flow, Model, critical_value, fit_wave, load_place, simulate, spectrum
from epinotes.dynamics import infected_block
from epinotes.inference.stages.refitting import refit_wave
from epinotes.models.new_york import NEW_YORK
from epinotes.papers.frank_smucker_2022.constants import source_results

CRITICAL = critical_value(NEW_YORK, "beta")
POPULATION = NEW_YORK["N"]
LOST = 250_500
STAY_AT_HOME = pd.Timestamp("2020-03-22")
STEADY_DEATHS = 35.3

S, I, R, D, beta, gamma, xi, N = sp.symbols("S I R D beta gamma xi N")
SIRS = Model(
    [Flow(S, I, beta * S * I / N), Flow(I, R, gamma * I), Flow(R, S, xi * R)],
    infected=[I],
    parameters={beta: 0.2, gamma: 0.2, xi: 0, N: POPULATION},
    disease_free={S: N},
)


@pytest.fixture(scope="module")
def spring():
    return load_place("New York", "deaths").between("2020-03-01", "2020-06-30")


@pytest.fixture(scope="module")
def winter():
    return load_place("New York", "deaths").between("2020-11-01", "2021-05-31")


@pytest.fixture(scope="module")
def first(spring):
    return fit_wave(spring, NEW_YORK)


@pytest.fixture(scope="module")
def second(winter):
    return fit_wave(winter, NEW_YORK, removed=LOST)


HELD = {}  # Several tests share these fits.


def held(best, growth):
    hold = {"beta_1": critical_value(NEW_YORK, "beta", growth=growth)}
    key = (best.removed, growth)
    if key not in HELD:
        HELD[key] = fit_wave(best.counts, NEW_YORK, removed=best.removed, hold=hold)
    return HELD[key]


@pytest.mark.data
@pytest.mark.slow
def test_a_profile_walked_from_the_best_fit_finds_what_a_full_search_does(first, second):
    walks = [(first, [0.24, 0.21]), (first, [0.4]), (second, [0.032]), (second, [0.045, 0.07, 0.1])]
    for best, rates in walks:
        fit = best
        for growth in rates:
            fit = refit_wave(fit, hold={"beta_1": critical_value(NEW_YORK, "beta", growth=growth)})
        searched = held(best, rates[-1])
        assert fit.rmse == pytest.approx(searched.rmse, rel=1e-3)
        assert (fit.t1, fit.t2) == pytest.approx((searched.t1, searched.t2), abs=0.2)


def slower(extra_days):
    """The model with a further Erlang wait before death: a real delay, and not a shift."""
    waits = sp.symbols("W1:5")
    flows = [
        Flow(flow.source, waits[0] if flow.target == D else flow.target, flow.rate)
        for flow in NEW_YORK.flows
    ]
    flows += [Flow(a, b, 4 * a / extra_days) for a, b in zip(waits, [*waits[1:], D], strict=True)]
    return Model(
        flows,
        infected=sp.symbols(NEW_YORK.infected),
        parameters={sp.Symbol(name): value for name, value in NEW_YORK.parameters.items()},
        disease_free={sp.Symbol("S_u"): N},
        observes={"deaths": D},
    )


def future(ifr, change, wanes, immune_days=365, years=40):
    incidence = STEADY_DEATHS / ifr
    state = {"I": 5 * incidence, "R": immune_days * incidence}
    state["S"] = POPULATION - sum(state.values())
    model = SIRS.with_parameters(
        beta=0.2 * POPULATION / state["S"] * (1 + change), xi=wanes / immune_days
    )
    return ifr * 0.2 * simulate(model, state, 365 * years, step=5)["I"]


@pytest.mark.parametrize("growth", [-0.06, 0, 0.22])
def test_equation_6_2_gives_the_packages_beta(growth):
    exits = -infected_block(NEW_YORK.with_parameters(beta=0))
    infections = infected_block(NEW_YORK.with_parameters(beta=1)) + exits
    radius = abs(np.linalg.eigvals(infections @ np.linalg.inv(exits + growth * np.eye(5)))).max()
    assert 1 / radius == pytest.approx(critical_value(NEW_YORK, "beta", growth=growth))


def test_the_transmission_rate_is_p_times_beta_so_p_cancels_from_the_reproduction_number():
    halved = NEW_YORK.with_parameters(p=NEW_YORK["p"] / 2, beta=2 * NEW_YORK["beta"])
    assert infected_block(halved) == pytest.approx(infected_block(NEW_YORK))
    assert critical_value(halved, "beta") == pytest.approx(2 * CRITICAL)


@pytest.mark.parametrize("name", ["psi", "theta_j", "theta_q"])
def test_the_papers_eigenvalues_cannot_check_the_other_three_constants(name):
    halved = NEW_YORK.with_parameters(**{name: NEW_YORK[name] / 2})
    assert spectrum(halved).eigenvalues == pytest.approx(spectrum(NEW_YORK).eigenvalues)


@pytest.mark.data
def test_the_second_waves_growth_rate_is_identifiable(second):
    for growth, close in [(0.03, False), (0.032, True), (0.045, True), (0.05, False)]:
        assert (held(second, growth).rmse < 1.2 * second.rmse) == close


@pytest.mark.data
def test_the_first_waves_growth_rate_has_a_floor_and_only_its_seed_sets_a_ceiling(first):
    assert held(first, 0.18).rmse > 1.2 * first.rmse
    slow, fast, absurd = (held(first, growth) for growth in (0.21, 0.40, 1.0))
    assert max(slow.rmse, fast.rmse, absurd.rmse) < 1.2 * first.rmse
    assert [round(fit.beta[0] / CRITICAL) for fit in (slow, fast)] == [4, 8]
    assert 0.5 < fast.run().states.iloc[0][list(NEW_YORK.infected)].sum() < 1.5


@pytest.mark.data
def test_the_window_decides_which_model_fits_better_and_both_find_wave_2_slower(first, second):
    plain_first, plain_second = (fit_wave(fit.counts, "seir") for fit in (first, second))
    assert first.rmse > 1.2 * plain_first.rmse
    until_may = first.counts.between(end="2020-05-31")
    assert 1.1 < fit_wave(until_may, "seir").rmse / fit_wave(until_may, NEW_YORK).rmse < 1.2
    # At equal growth rates, most of the gap between the reproduction numbers is gone.
    plain = plain_first.beta[0] / plain_first.beta[1]
    alike = critical_value(NEW_YORK, "beta", growth=plain_first.leading_eigenvalue[0]) / CRITICAL
    assert 0 < alike - plain < (first.beta[0] / CRITICAL - plain) / 2
    assert plain_second.rmse == pytest.approx(second.rmse, rel=0.02)
    for delay in (18, 22):  # SEIR's own delay is its latent period of three days.
        begins = plain_first.boundaries[0] - pd.Timedelta(days=delay - 3)
        assert abs(begins - STAY_AT_HOME) < pd.Timedelta(days=5)
    for fast, slow in [(first, second), (plain_first, plain_second)]:
        assert fast.leading_eigenvalue[0] > 0.2 > 4 * slow.leading_eigenvalue[0]
        assert fast.leading_eigenvalue[2] < 3 * slow.leading_eigenvalue[2]


@pytest.mark.data
@pytest.mark.parametrize("extra_days", [4, 8])
def test_the_dates_hold_when_the_delay_is_put_inside_the_model(spring, winter, extra_days):
    model = slower(extra_days)
    # The slowest growth that the profile allows gives the latest date.
    slowest = {"beta_1": critical_value(NEW_YORK, "beta", growth=0.21)}
    for hold in ({}, slowest):
        for date in fit_wave(spring, model, hold=hold).boundaries:
            assert abs(date - STAY_AT_HOME) < pd.Timedelta(days=7)
    stops_growing = fit_wave(winter, model, removed=LOST).boundaries[0]
    assert stops_growing < pd.Timestamp("2020-12-26")


@pytest.mark.data
def test_the_second_wave_stopped_growing_before_vaccines_could_have_done_much(second):
    latest = held(second, 0.032).boundaries[0]  # and with no correction for the delay
    assert latest - held(second, 0.045).boundaries[0] > pd.Timedelta(days=13)
    cases_peak = load_place("New York", "cases").smoothed()["2020-11":"2021-05"].idxmax()
    assert latest < cases_peak < pd.Timestamp("2021-01-12")
    weeks = (cases_peak - pd.Timestamp("2020-12-14")).days / 7
    protected = 300_000 * weeks / POPULATION  # if every dose gave full protection at once
    needed = 1 - CRITICAL / critical_value(NEW_YORK, "beta", growth=0.032)
    assert protected < needed / 4


@pytest.mark.parametrize("change", [0, 0.05])
@pytest.mark.parametrize(
    ("ifr", "immune_days"), [(0.002, 365), (0.005, 1460), (0.015, 180), (0.124, 365)]
)
def test_a_plateau_at_the_threshold_ends_and_an_endemic_one_persists(ifr, immune_days, change):
    threshold, endemic = (future(ifr, change, wanes, immune_days) for wanes in (False, True))
    assert threshold.iloc[-1] < 0.01
    assert endemic.iloc[-1] > 0.99 * STEADY_DEATHS
    assert threshold.loc[365] < endemic.loc[365]


@pytest.mark.parametrize(("ifr", "cut", "ends"), [(0.124, 0.01, True), (0.005, 0.06, False)])
def test_a_cut_ends_an_endemic_disease_only_if_it_exceeds_the_immune_share(ifr, cut, ends):
    assert (future(ifr, -cut, wanes=True).iloc[-1] < 0.01) == ends


def test_a_few_per_cent_more_transmission_would_hide_three_months_of_depletion():
    autumn = future(0.005, 0.015, wanes=False, years=1).loc[:90]
    assert autumn.to_numpy() == pytest.approx(STEADY_DEATHS, rel=0.1)


@pytest.mark.data
def test_the_model_has_fewer_infections_than_confirmed_cases_across_its_profile(first):
    confirmed = load_place("New York", "cases").cumulative["2020-06-30"]
    for fit in (first, held(first, 0.21), held(first, 0.40)):
        assert POPULATION - fit.run()["S_u"].iloc[-1] < 0.7 * confirmed


@pytest.mark.data
def test_deaths_hardly_separate_infections_from_fatality(first):
    rates = {name: NEW_YORK[name] / 10 for name in NEW_YORK.parameters if "delta" in name}
    milder = fit_wave(first.counts, NEW_YORK.with_parameters(**rates))
    assert milder.rmse < 1.2 * first.rmse
    assert 0.21 < milder.leading_eigenvalue[0] < 0.40
    assert milder.leading_eigenvalue[2] == pytest.approx(first.leading_eigenvalue[2], rel=0.2)
    assert POPULATION - milder.run()["S_u"].iloc[-1] > 8 * LOST


@pytest.mark.data
def test_the_winters_growth_rate_survives_a_tenth_of_the_fatality(winter):
    rates = {name: NEW_YORK[name] / 10 for name in NEW_YORK.parameters if "delta" in name}
    milder = fit_wave(winter, NEW_YORK.with_parameters(**rates), removed=0)
    assert 0.032 < milder.leading_eigenvalue[0] < 0.045


@pytest.mark.data
@pytest.mark.parametrize(
    ("end", "inside", "outside"), [("2020-05-31", 0.38, 0.42), ("2020-04-30", 0.29, 0.30)]
)
def test_a_shorter_window_gives_the_first_waves_growth_rate_a_ceiling(spring, end, inside, outside):
    counts = spring.between(end=end)
    best = fit_wave(counts, NEW_YORK)
    for growth, close in [(0.22, True), (inside, True), (outside, False)]:
        hold = {"beta_1": critical_value(NEW_YORK, "beta", growth=growth)}
        assert (fit_wave(counts, NEW_YORK, hold=hold).rmse < 1.2 * best.rmse) == close


@pytest.mark.data
@pytest.mark.parametrize(
    "window",
    [("2020-10-01", "2021-05-31"), ("2020-11-15", "2021-05-31"), ("2020-11-01", "2021-03-31")],
)
def test_the_second_wave_is_slow_and_stops_growing_in_december_in_other_windows(window):
    fit = fit_wave(load_place("New York", "deaths").between(*window), NEW_YORK, removed=LOST)
    assert 0.032 < fit.leading_eigenvalue[0] < 0.045
    assert -0.02 < fit.leading_eigenvalue[2] < -0.01
    assert fit.boundaries[0].month == 12


def quick_seir(growth):
    """The reproduction number of SEIR with latent and infectious periods of two days."""
    return (1 + 2 * growth) ** 2


def test_immunity_explains_the_smaller_part_only_with_a_long_generation_interval():
    def new_york(growth):
        return critical_value(NEW_YORK, "beta", growth=growth) / CRITICAL

    def explained(number):
        """What 28 % immune explain, as a share of the difference and of the log of the ratio."""
        fast, slow = number(0.21), number(0.037)
        return (slow / 0.72 - slow) / (fast - slow), np.log(0.72) / np.log(slow / fast)

    assert (new_york(1e-4) - 1) / 1e-4 == pytest.approx(9, abs=0.5)  # the mean interval
    assert max(explained(new_york)) < 0.5 < min(explained(quick_seir))


def test_vaccines_were_too_few_even_with_a_short_generation_interval():
    protected = 300_000 * 2 / POPULATION  # four weeks of doses, which take two weeks to work
    assert protected < (1 - 1 / quick_seir(0.032)) / 3


def test_the_constants_that_no_check_pins_down_move_the_cut_in_deaths():
    def halved(name):
        return source_results(NEW_YORK.with_parameters(**{name: NEW_YORK[name] / 2}))

    found = halved("p")
    assert [found.deaths_cut, found.peak_cut] == pytest.approx([0.77, 0.97], abs=0.005)
    assert all(halved(name).deaths_cut < 0.625 for name in ("psi", "theta_j", "theta_q"))
