"""How often 90 % intervals hold the true rates of simulated waves, and how wide they are.

Each wave is given noise, and then treated as a user's data would be, from ``fit_wave`` with no
starting guess. No wave is left out, and a missing interval counts as a miss. Give ``rates`` or
``bootstrap`` to run one half.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal, stats

from epinotes.data.counts import Counts
from epinotes.dynamics import Model, Stage, critical_value, simulate, spectrum
from epinotes.inference.growth import fit_growth
from epinotes.inference.stages import WaveFit, fit_wave
from epinotes.inference.uncertainty import fit_likelihood, rate_intervals
from epinotes.inference.uncertainty.resampling import Bootstrap, bootstrap
from epinotes.models.basic import SEIR
from epinotes.models.growth import growth_curve
from epinotes.models.pakistan import PAKISTAN

Floats = NDArray[np.float64]
Reporting = Callable[[Floats, float, np.random.Generator], Floats]

SEED, WAVES, WAVES_IN_OTHER_ROWS = 2020, 300, 80
POPULATION = 2e8
TARGET = (0.85, 0.95)
EIGENVALUES = ["lambda_1", "lambda_3"]
RHYTHM = [1.4, 1.2, 1.15, 1.1, 1.05, 0.6, 0.5]


def independent(means: Floats, k: float, rng: np.random.Generator) -> Floats:
    """The noise that the likelihood assumes."""
    return rng.negative_binomial(k, k / (k + means)).astype(float)


def weekdays(means: Floats, k: float, rng: np.random.Generator) -> Floats:
    """Quiet weekends, made up for during the week."""
    rhythm = np.roll(RHYTHM, rng.integers(7))
    return independent(means * np.resize(rhythm, len(means)), k, rng)


def correlated(means: Floats, k: float, rng: np.random.Generator, memory: float = 0.7) -> Floats:
    """The same law for each day, but a high day tends to follow a high day."""
    shocks = rng.standard_normal(len(means) + 100) * np.sqrt(1 - memory**2)
    scores = signal.lfilter([1], [1, -memory], shocks)[100:]
    return stats.nbinom.ppf(stats.norm.cdf(scores), k, k / (k + means))


def random_wave(rng: np.random.Generator) -> tuple[Model, Floats, dict[str, float]]:
    """A model, its mean daily counts, and the truth.

    Waves have 1,000 to a million cases, rise at 0.04 to 0.25 a day for 3 to 7 e-foldings, stay
    level for up to 30 days (one in five not at all), and fall at 0.015 to 0.06 for 40 to 100 days.
    """
    model = (SEIR if rng.random() < 0.7 else PAKISTAN).with_parameters(N=POPULATION)
    rise, fall = _log_uniform(rng, 0.04, 0.25), -_log_uniform(rng, 0.015, 0.06)
    t1 = rng.uniform(3, 7) / rise
    t2 = t1 + rng.uniform(0, 30) * (rng.random() < 0.8)
    days, size = round(t2 + rng.uniform(40, 100)), _log_uniform(rng, 1e3, 1e6)

    beta_1, beta_2, beta_3 = (critical_value(model, "beta", rate) for rate in (rise, 0, fall))
    rising = model.with_parameters(beta=beta_1)
    stages = [Stage(t1, beta=beta_2), Stage(t2, beta=beta_3)]
    mode = np.abs(np.asarray(spectrum(rising).right)[:, 0])

    def new_cases(amplitude: float) -> Floats:
        seeds = dict(zip(model.infected, amplitude * mode, strict=True))
        start = {"S": POPULATION - sum(seeds.values()), **seeds}
        return simulate(rising, start, days, stages).new("C").to_numpy()

    truth = {"lambda_1": rise, "lambda_3": fall, "t1": t1, "t2": t2}
    return model, new_cases(size / new_cases(1.0).sum()), truth


def trial(
    seed: list[int], reporting: Reporting = independent, pool: int = 1, replicates: int = 200
) -> dict[str, float]:
    """Whether each interval of one wave covers the truth, and whether the noise drew a warning."""
    rng = np.random.default_rng(seed)
    model, means, truth = random_wave(rng)
    new = reporting(means, _log_uniform(rng, 2, 50), rng)
    counts = Counts(pd.Series(np.append(0, new.cumsum())), population=POPULATION)
    fit = fit_likelihood(fit_wave(counts, model), pool=pool)
    result = bootstrap(fit, rng=rng, replicates=replicates)
    return _covered(result, truth) | {
        # Intervals that are too wide show sooner at 50 % than at 90 %.
        "half": float(np.mean([_covered(result, truth, 0.5)[name] for name in EIGENVALUES])),
        "warned": any("correlated" in warning for warning in fit.warnings),
    }


def growth_trial(seed: list[int]) -> dict[str, float]:
    """Whether the intervals of a generalised logistic curve, seen nearly to its end, cover."""
    rng = np.random.default_rng(seed)
    size, p = _log_uniform(rng, 1e3, 1e6), rng.uniform(0.6, 0.95)
    r = _log_uniform(rng, 0.05, 0.15) * (size / 2) ** (1 - p)
    curve = growth_curve(range(500), size / 500, r, p, size)
    new = independent(np.diff(curve[curve < 0.98 * size]), _log_uniform(rng, 2, 50), rng)
    counts = Counts(pd.Series(curve[0] + np.append(0, new.cumsum())))
    fit = fit_likelihood(fit_growth(counts, "generalised-logistic"))
    return _covered(bootstrap(fit, rng=rng, replicates=100), {"r": r, "p": p, "final_size": size})


def coverage(
    waves: int, seed: int, reporting: Reporting = independent, pool: int = 1, replicates: int = 200
) -> pd.Series:
    """The share of so many waves for which each part of ``trial`` is true."""
    trials = [trial([seed, wave], reporting, pool, replicates) for wave in range(waves)]
    return pd.DataFrame(trials).mean()


def _covered(result: Bootstrap, truth: dict[str, float], level: float = 0.9) -> dict[str, float]:
    found = result.intervals(level)
    return {name: found["low"][name] <= true <= found["high"][name] for name, true in truth.items()}


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class Setting:
    """How waves are reported. ``slow`` is the share of the noise that has the correlation."""

    waves: int
    memory: float = 0.0
    slow: float = 1.0
    rhythm: bool = False
    small: bool = False
    gap: int = 1
    unfinished: bool = False


SETTINGS = {
    "independent": Setting(300),
    "weekly rhythm": Setting(300, rhythm=True),
    "correlation 0.7": Setting(300, 0.7),
    "correlation 0.9": Setting(80, 0.9),
    "half at 0.85, half white": Setting(80, 0.85, 0.5),
    "100 to 1,000 cases": Setting(80, small=True),
    "weekly totals, 0.7 a day": Setting(80, 0.7, gap=7),
    "still rising, 0.7": Setting(80, 0.7, unfinished=True),
    # The width over need rests on the worst tenth of the waves, so it takes many to measure.
    "correlation 0.7, again": Setting(700, 0.7),
}


def reported_wave(seed: list[int], setting: Setting) -> tuple[Counts, dict[str, float]]:
    """Half the waves are straight lines in log counts. Half the noise is log-normal, then Poisson.

    The rest come from ``random_wave``'s models, and have negative binomial noise.
    """
    rng = np.random.default_rng(seed)
    _, means, truth = random_wave(rng)
    days = np.arange(len(means)) + 0.5
    if rng.random() < 0.5:
        line = truth["lambda_1"] * np.minimum(days - truth["t1"], 0)
        line = np.exp(line + truth["lambda_3"] * np.maximum(days - truth["t2"], 0))
        means = line * means.sum() / line.sum()
    if setting.small:
        means = means * _log_uniform(rng, 100, 1000) / means.sum()
    if setting.rhythm:
        means = means * np.resize(np.roll(RHYTHM, rng.integers(7)), len(means))
    if setting.unfinished:
        means = means[: int(truth["t1"])]

    k, memory = _log_uniform(rng, 2, 50), setting.memory
    slow, white = rng.standard_normal((2, len(means) + 100))
    slow = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], slow)
    scores = (np.sqrt(setting.slow) * slow + np.sqrt(1 - setting.slow) * white)[100:]
    if rng.random() < 0.5:
        new = stats.nbinom.ppf(stats.norm.cdf(scores), k, k / (k + means))
    else:
        variance = np.log1p(1 / k)
        new = rng.poisson(means * np.exp(np.sqrt(variance) * scores - variance / 2))
    totals = pd.Series(np.append(0, new.cumsum()))
    return Counts(totals.iloc[:: setting.gap]), truth


def rates_trial(fit: WaveFit, truth: dict[str, float]) -> dict[str, float]:
    """For each rate: whether it was covered, and its error and half-width as shares of it."""
    began, found = time.process_time(), rate_intervals(fit)
    row = {"seconds": time.process_time() - began}
    for name, rate in zip(EIGENVALUES, (found.growth_rate, found.decay_rate), strict=True):
        estimate, low, high = rate or (np.nan,) * 3
        row[f"{name} covered"] = float(low <= truth[name] <= high)
        row[f"{name} error"] = abs(estimate / truth[name] - 1)
        row[f"{name} reach"] = (high - low) / 2 / abs(truth[name])
    return row


def summary(trials: pd.DataFrame, name: str) -> str:
    """Coverage, the median half-width, and the width over the least that would cover 90 %."""
    error, reach = trials[f"{name} error"], trials[f"{name} reach"]
    return (
        f"{trials[f'{name} covered'].mean():7.1%} {reach.median():6.1%} "
        f"{1 / (error / reach).quantile(0.9):6.2f} {error.isna().sum():5}"
    )


def spread_trial(wave: int, setting: Setting, repeats: int = 30) -> Floats:
    """One wave's mean width over the width of its estimates' own central 90 %, if normal."""
    rng = np.random.default_rng([SEED, wave])
    means, k = random_wave(rng)[1], _log_uniform(rng, 2, 50)
    found = []
    for _ in range(repeats):
        new = correlated(means, k, rng, setting.memory)
        table = rate_intervals(fit_wave(Counts(pd.Series(np.append(0, new.cumsum()))))).table()
        found.append(table.to_numpy()[:2])
    estimate, low, high = np.array(found).T
    return np.nanmean(high - low, axis=1) / (2 * 1.645 * np.nanstd(estimate, axis=1, ddof=1))


def rates_study() -> bool:
    """Print the table for ``rate_intervals``, and say whether it meets its target."""
    print("rate_intervals: covered, median half-width, width over that needed, and not given.")
    print(f"{'':25} waves {'rise':>7} {'':19} {'decay':>7} {'':19} cost in fits")
    met = True
    for number, (label, setting) in enumerate(SETTINGS.items()):
        rows, began = [], time.process_time()
        for wave in range(setting.waves):
            counts, truth = reported_wave([SEED, number, wave], setting)
            rows.append(rates_trial(fit_wave(counts), truth))
        trials = pd.DataFrame(rows)
        seconds = trials["seconds"].sum()
        print(
            f"{label:25} {setting.waves:5} {' '.join(summary(trials, n) for n in EIGENVALUES)} "
            f"{seconds / (time.process_time() - began - seconds):5.1f}",
            flush=True,
        )
        if setting.waves >= WAVES:
            met &= all(trials[f"{name} covered"].mean() >= TARGET[0] for name in EIGENVALUES)
    for label in ("independent", "correlation 0.7"):
        rise, decay = np.mean([spread_trial(wave, SETTINGS[label]) for wave in range(4)], axis=0)
        print(f"Width over the spread of estimates, {label}: rise {rise:.2f}, decay {decay:.2f}")
    return met


def bootstrap_study() -> bool:
    """Print the table for ``bootstrap``, and say whether it meets its target."""
    cases = [(independent, 1, WAVES), (independent, 7, WAVES_IN_OTHER_ROWS)]
    cases += [(r, pool, WAVES_IN_OTHER_ROWS) for r in (weekdays, correlated) for pool in (1, 7)]
    print("Share of 90 % intervals that cover the truth; ± is one standard error at 90 %.")
    print("noise        pool  waves      ±  lambda_1  lambda_3     t1     t2  warned  CPU s")
    results = []
    for reporting, pool, waves in cases:
        began = time.process_time()
        results.append(share := coverage(waves, SEED, reporting, pool))
        print(
            f"{reporting.__name__:11}  {pool:4}  {waves:5}  {0.3 / waves**0.5:5.1%}  "
            f"{share['lambda_1']:8.1%}  {share['lambda_3']:8.1%}  {share['t1']:5.0%}  "
            f"{share['t2']:5.0%}  {share['warned']:6.0%}  {time.process_time() - began:5.0f}",
            flush=True,
        )
    print(f"The eigenvalues' 50 % intervals, in the first row: {results[0]['half']:.1%}")
    growth = pd.DataFrame(growth_trial([SEED, wave]) for wave in range(WAVES_IN_OTHER_ROWS))
    shares = ", ".join(f"{name} {share:.0%}" for name, share in growth.mean().items())
    print(f"Generalised logistic curves ({len(growth)}), independent noise: {shares}")
    return bool(results[0][EIGENVALUES].between(*TARGET).all())


def main() -> None:
    studies = {"rates": rates_study, "bootstrap": bootstrap_study}
    chosen = [name for name in studies if name in sys.argv[1:]] or list(studies)
    if missed := [name for name in chosen if not studies[name]()]:
        raise SystemExit(f"Coverage is outside its target for: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
