"""The overdispersion's interval allows for the degrees of freedom that the curve has used."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from epinotes import Stage, fit_model, simulate
from epinotes.models.basic import SIR

pytestmark = pytest.mark.slow

# Counts in the millions with a scatter of 3 %: their logarithms are all but normal and linear.
NATION, FIRST = SIR.with_parameters(N=1e9, beta=0.5, gamma=0.2), {"S": 1e9, "I": 1e6}
FREE = {"beta": (0.1, 2), "gamma": (0.05, 1), "I": (1e4, 1e8)}
RUN = simulate(NATION, FIRST, 48, step=4)


def noisy(means, size=1000):
    counts = np.random.default_rng(1234).negative_binomial(size, size / (size + means))
    return pd.Series(counts, means.index)


ILL = noisy(RUN["I"].iloc[1:])


def fit(counts=ILL, free=None, **options):
    free = FREE | (free or {})
    return fit_model(NATION, prevalence={"I": counts}, initial=FIRST, free=free, **options)


def coverage(found, count, spare, name="overdispersion"):
    """Count × estimate / truth is χ², so the ends of one interval give the coverage of all."""
    estimate, low, high = found.intervals(0.9).loc[name]
    return -np.diff(stats.chi2.cdf(count * estimate / np.array([low, high]), spare))[0]


@pytest.mark.parametrize("count", [12, 6])
def test_the_interval_has_its_stated_coverage(count):
    assert coverage(fit(ILL.iloc[:: 12 // count]), count, count - 3) == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"free": {"t1": (70, 90)}, "stages": [Stage(80, beta=0)]},
        {"free": {"reporting": (0.1, 1), "N": (1e8, 1e10), "S": (1e8, 1e10)}},
    ],
)
def test_a_value_that_is_not_identified_costs_no_degree_of_freedom(changes):
    """The counts fix nothing of a late stage, and only one more thing of three that set a scale."""
    spare = 9 if "stages" in changes else 8
    assert coverage(fit(**changes), 12, spare) == pytest.approx(0.9, abs=0.015)


def test_a_series_pays_only_for_the_values_that_it_fixes():
    """One count of C is used up by its own reporting share, and leaves its noise unknown."""
    found = fit_model(
        NATION,
        prevalence={"I": ILL, "C": (RUN["C"].iloc[-1:] / 2).round()},
        initial=FIRST,
        free=FREE | {"reporting_C": (0, 1), "overdispersion_C": (0, 1)},
    )
    assert coverage(found, 12, 9) == pytest.approx(0.9, abs=0.01)
    assert found.intervals().loc["overdispersion_C", ["low", "high"]].tolist() == [0, 1]
    assert "overdispersion_C is not identified" in " ".join(found.warnings)


def test_an_interval_is_stretched_to_hold_its_estimate():
    found = fit(ILL.iloc[1:11:2], {"overdispersion": (0, 0.1)})
    estimate, low, high = found.intervals(0.5).loc["overdispersion"]
    assert 0 < low == estimate < high
    profile = found.profile("overdispersion", estimate * np.linspace(1, 4, 31))
    assert profile.idxmax() == pytest.approx(estimate * 5 / 2, rel=0.05)
    assert profile.max() == pytest.approx(found.log_likelihood, abs=0.005)


def test_counts_with_no_noise_have_an_interval_from_zero():
    found = fit(RUN["I"].iloc[1:].round())
    estimate, low, high = found.intervals().loc["overdispersion"]
    assert low == estimate == 0 < high < 1e-4 and not found.warnings


@pytest.mark.parametrize(
    ("bounds", "side", "message"),
    [((0.1, 1), 0, "at its lower"), ((0, 1e-4), 1, "at its upper"), ((0, 2e-3), 1, "one side")],
)
def test_an_interval_stops_at_a_bound(bounds, side, message):
    found = fit(free={"overdispersion": bounds})
    estimate, *ends = found.intervals().loc["overdispersion"]
    assert bounds[0] <= ends[0] <= estimate <= ends[1] <= bounds[1] and ends[0] < ends[1]
    assert ends[side] == bounds[side] and message in " ".join(found.warnings)
