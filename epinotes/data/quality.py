"""What is odd about a series of counts, and a repair that is made only on request."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from textwrap import fill

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epinotes.data.counts import Counts
from epinotes.data.totals import kind_of_values
from epinotes.errors import InputError

_SPIKE_RATIO = 3  # times the busiest other report nearby
_SPIKE_EXCESS = 20  # people; less than this is chance
_SPREAD_DAYS = 28
_RHYTHM_RATIO = 1.2
_RHYTHM_STATISTIC = 22.46  # chi-squared with 6 degrees of freedom passes this once in 1,000
_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


@dataclass(frozen=True, eq=False, repr=False)
class QualityReport:
    """The oddities of a series. It prints as one short sentence for each kind that was found.

    Attributes
    ----------
    falls
        By date, the people by whom the total fell.
    gaps
        By the date of the report that ends it, the length of each gap in days.
    repeated
        The dates that had more than one row in the file.
    spikes
        By date, the people in a report beyond the usual number for that time.
    weekdays
        Each weekday's counts as a multiple of the weekly mean. Empty where there is no rhythm.
    """

    falls: pd.Series
    gaps: pd.Series
    repeated: pd.Index
    spikes: pd.Series
    weekdays: pd.Series

    @property
    def findings(self) -> tuple[str, ...]:
        """A sentence for each kind of oddity; none for a clean series."""
        lines = [
            _line("Falls in the total", self.falls, "{} (by {:,.0f})"),
            _line("Gaps", self.gaps, "{1:g} days up to {0}"),
            _line("Repeated dates", pd.Series(0, self.repeated), "{}"),
            _line("Spikes, perhaps backlogs", self.spikes, "{} ({:,.0f} above the usual)"),
        ]
        if len(shares := self.weekdays):
            lines.append(
                f"Weekday rhythm: {shares.idxmin()}s have {shares.min():.2f} times the weekly "
                f"mean, and {shares.idxmax()}s {shares.max():.2f}."
            )
        return tuple(filter(None, lines))

    def __repr__(self) -> str:
        lines = self.findings or ("No falls, gaps, repeats, spikes or weekday rhythm.",)
        return "\n".join(fill(n, 70, subsequent_indent="  ", break_on_hyphens=False) for n in lines)


def quality_report(counts: Counts) -> QualityReport:
    """Look for falls, gaps, repeated dates, spikes and a weekday rhythm.

    A gap is a step of more than one and a half times the median step. A spike is a report with
    over three times the daily count of any other within a week of it (or within two reports), and
    at least 20 people more. Nothing is changed.

    Examples
    --------
    >>> quality_report(Counts(pd.Series([50, 70, 65, 90], [1, 2, 3, 7])))
    Falls in the total: day 3 (by 5).
    Gaps: 4 days up to day 7.
    """
    index, days = counts.cumulative.index, counts.days
    drops = -counts.cumulative.diff()
    steps = pd.Series(np.diff(days), index[1:], name="days")
    # The recovery from a fall is not a spike, and belongs to no weekday.
    rising = _without_falls(days, counts.cumulative.to_numpy())
    excess = pd.Series(_spike_excess(days, rising), index[1:], name="people")
    repeated = pd.Index(counts.repeated, dtype=index.dtype)
    return QualityReport(
        falls=drops[drops > 0].rename("people"),
        gaps=steps[steps > 1.5 * steps.median()],
        repeated=repeated[repeated.isin(index)],
        spikes=excess[excess > 0],
        weekdays=_rhythm(pd.Series(np.diff(rising), index[1:]) - excess, steps),
    )


def repair(counts: Counts, *, spikes: bool = True) -> Counts:
    """A series that never falls, with the same dates and the same final total.

    Falls: the fewest reports are set aside that leave a series which never falls, trusting the
    later report where there is a choice. They are replaced by a straight line between their
    neighbours. Spikes: the excess is spread over the 28 days up to the spike, in proportion to
    the counts of those days. Gaps and the weekday rhythm stay. The notes say what changed.

    Parameters
    ----------
    spikes
        ``False`` leaves spikes alone, as is right where one was a real event.

    Examples
    --------
    >>> repair(Counts(pd.Series([100, 120, 0, 150, 150, 210]))).cumulative.tolist()
    [100.0, 120.0, 135.0, 150.0, 150.0, 210.0]
    """
    days, reported = counts.days, counts.cumulative.to_numpy()
    if len(reported) > 1 and reported[-1] < 0.5 * reported[-3:-1].min():
        raise InputError(
            f"The last report, {reported[-1]:,.0f} on {counts.label(days[-1])}, is less than half "
            "of those before it. A repair keeps the final total, so correct or drop it first."
        )
    totals = _without_falls(days, reported)
    notes = []
    if changed := np.count_nonzero(totals != reported):
        notes.append(
            f"Repaired: {changed:,} of the reports replaced, so that the total never falls."
        )
    excess = _spike_excess(days, totals) if spikes else np.zeros(0)
    for step in np.flatnonzero(excess).tolist():
        # Step k is the rise from report k to report k + 1.
        first = max(min(int(np.searchsorted(days, days[step + 1] - _SPREAD_DAYS)), step - 1), 0)
        rises = np.diff(totals[first : step + 2])
        rises[-1] -= excess[step]
        weights = rises if rises.sum() > 0 else np.diff(days[first : step + 2])
        rises = rises + excess[step] * weights / weights.sum()
        spread = totals[first] + np.cumsum(rises)[:-1]
        totals[first + 1 : step + 1] = np.minimum(spread, totals[step + 1])
        notes.append(
            f"Repaired: {excess[step]:,.0f} from {counts.label(days[step + 1])} spread over the "
            f"{days[step + 1] - days[first]:g} days up to it."
        )
    repaired = pd.Series(totals, counts.cumulative.index)
    return replace(counts, cumulative=repaired, notes=(*counts.notes, *notes))


def require_cumulative(counts: Counts) -> None:
    """Refuse new counts that were passed as running totals. The reader settles this for a file."""
    values = counts.cumulative.to_numpy()
    steps = np.diff(values)
    # Corrections take back a little of a total, and a wave's daily counts take back most of it.
    takes_back = (steps > 0).sum() >= 3 and -steps[steps < 0].sum() > 0.25 * steps[steps > 0].sum()
    if takes_back and not counts.notes and kind_of_values(values) == "daily":
        raise InputError(
            f"These counts fall {(steps < 0).sum()} times, so they look like daily counts, and "
            "Counts takes cumulative ones. Pass Counts(series.cumsum()), or "
            'read_counts(series, kind="daily").'
        )


def consistent_reports(totals: NDArray[np.float64], *, keep_last: bool = False) -> list[int]:
    """The positions of the most reports that never fall. Of two that clash, the later stays.

    With ``keep_last`` they end with the last report, even if fewer are then kept.
    """
    lowest: list[float] = []  # The lowest end of a chain of each length,
    ends: list[int] = []  # and where it is.
    before = []
    for position, total in enumerate(totals.tolist()):
        length = bisect_right(lowest, total)
        before.append(ends[length - 1] if length else -1)
        lowest[length : length + 1], ends[length : length + 1] = [total], [position]
    chain = [len(totals) - 1 if keep_last else ends[-1]]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return chain[::-1]


def _without_falls(days: NDArray[np.float64], totals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Interpolate through the longest run of reports that never falls and ends with the last."""
    kept = consistent_reports(totals, keep_last=True)
    return np.interp(days, days[kept], totals[kept])


def _spike_excess(days: NDArray[np.float64], totals: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each step, the people beyond the mean rate nearby if it is a spike, and otherwise 0."""
    steps = np.diff(days)
    if len(steps) < 5:
        return np.zeros(len(steps))
    rates = np.diff(totals) / steps
    reach = int(np.clip(round(7 / np.median(steps)), 2, 28))
    padded = np.pad(rates, reach, constant_values=np.nan)
    nearby = np.delete(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1), reach, 1)
    # The busiest, and not the mean: a place that reports once a week has no spikes.
    busiest = np.nanmax(nearby, axis=1)
    is_spike = (rates > _SPIKE_RATIO * busiest) & ((rates - busiest) * steps >= _SPIKE_EXCESS)
    return np.where(is_spike, (rates - np.nanmean(nearby, axis=1)) * steps, 0.0)


def _rhythm(new: pd.Series, steps: pd.Series) -> pd.Series:
    """Weekday shares, if the days differ by a fifth and by more than chance (Kruskal–Wallis)."""
    nothing = pd.Series(dtype=float, name="share")
    if not isinstance(new.index, pd.DatetimeIndex) or (steps == 1).sum() < 28:
        return nothing
    daily = new[steps == 1].asfreq("D")
    mean = daily.rolling(7, center=True).mean()
    daily, mean = daily[mean >= 1], mean[mean >= 1]
    ranks = (daily / mean).round(9).rank()
    if len(ranks) < 21 or ranks.nunique() < 2:
        return nothing
    weekday = daily.index.day_of_week
    between = ((ranks.groupby(weekday).transform("mean") - ranks.mean()) ** 2).sum()
    shares = daily.groupby(weekday).sum() / mean.groupby(weekday).sum()
    if between / ranks.var() < _RHYTHM_STATISTIC or shares.max() < _RHYTHM_RATIO * shares.min():
        return nothing
    return shares.rename(index=dict(enumerate(_WEEKDAYS))).rename("share").rename_axis("weekday")


def _line(title: str, found: pd.Series, form: str, most: int = 3) -> str:
    """The largest few, in order of date."""
    if found.empty:
        return ""
    shown = [
        form.format(f"{when:%Y-%m-%d}" if isinstance(when, pd.Timestamp) else f"day {when:g}", size)
        for when, size in found.nlargest(most).sort_index().items()
    ]
    more = f", and {len(found) - most:,} more" if len(found) > most else ""
    return f"{title}: {', '.join(shown)}{more}."
