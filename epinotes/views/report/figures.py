"""A report's figures. Each draws on a ``Figure`` that it is given, of any width."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epinotes.data.blanks import Blanks
from epinotes.data.counts import Counts
from epinotes.inference.forecasts import Forecast
from epinotes.inference.outbreak import SHOWN_WEEKS, Findings, Wave
from epinotes.inference.steadying import steadied
from epinotes.views.figures.drawing import date_axis, tidy_ticks
from epinotes.views.figures.style import COLOURS, settings
from epinotes.views.results.forecasts import plot_forecast

RECENT_DAYS = 182
_PAST_WEEKS = 5
_PERIODS = {"day": 1, "week": 7, "fortnight": 14, "month": 30.44, "quarter": 91.3, "year": 365.25}
_BARS = "#B9C2CB"


def svg(draw: Callable[[Figure], object], width: float, height: float) -> bytes:
    """A drawing of so many inches. It leaves pyplot and the caller's style as they were."""
    with matplotlib.rc_context(settings() | {"svg.hashsalt": "epinotes", "svg.fonttype": "path"}):
        fig, out = Figure((width, height)), io.BytesIO()
        draw(fig)
        fig.savefig(out, format="svg", metadata={"Date": None, "Creator": None})
    return out.getvalue()


def unit(counts: Counts) -> tuple[str, float]:
    """The period that a report usually covers, by name and in days."""
    step = float(np.median(counts.spans)) if len(counts) > 1 else 1.0
    return min(_PERIODS.items(), key=lambda period: abs(np.log(period[1] / step)))


def draw_curve(fig: Figure, found: Findings) -> None:
    """New counts on a plain axis and on a logarithmic one, where small waves show too."""
    counts, (name, days) = found.counts, unit(found.counts)
    upper, lower = fig.subplots(2, sharex=True, height_ratios=(3, 2))
    trend = _trend(found.complete, days)
    _bars(upper, counts, days, trend)
    if days == 1:
        upper.plot(trend, color=COLOURS["data"], linewidth=1.4)
    lower.plot(trend.where(trend > 0), color=COLOURS["data"], linewidth=1.4)
    if (trend > 0).any():
        least = max(trend[trend > 0].min(), trend.max() / 1e6)
        lower.set(yscale="log", ylim=(least / 1.5, trend.max() * 1.5))
    upper.set_ylabel(f"New {counts.measure} a {name}", parse_math=False)
    lower.set_ylabel(f"{counts.measure.capitalize()} a {name}\n(log scale)", parse_math=False)
    last, crowd = -np.inf, 0.3 / fig.get_figwidth() * counts.days[-1]
    for number, wave in enumerate(found.waves if len(found.waves) > 1 else (), 1):
        first, end = wave.fit.counts.cumulative.index[[0, -1]]
        for ax in (upper, lower):
            alpha = 0.11 if number % 2 else 0.04
            ax.axvspan(first, end, color=COLOURS["model"], alpha=alpha, linewidth=0, zorder=0)
        middle = first + (end - first) / 2
        if counts.day_of(middle) - last > crowd * (1 + 0.4 * (number > 9)):
            last, top = counts.day_of(middle), upper.get_xaxis_transform()
            upper.text(middle, 1.02, str(number), transform=top, ha="center", color="#005A8C")
    if len(found.complete) < len(counts):
        edges = found.complete.cumulative.index[-1], counts.cumulative.index[-1]
        upper.axvspan(*edges, fill=False, hatch="///", color=COLOURS["red"], alpha=0.5, linewidth=0)
    _finish(fig, counts)


def draw_wave(fig: Figure, wave: Wave) -> None:
    """One wave on its own scale, with the curve from which its rates come."""
    counts, (name, days) = wave.fit.counts, unit(wave.fit.counts)
    ax, fitted = fig.subplots(), wave.rates.fitted * days
    if len(fitted):
        # With correlated noise the counts fix the curve's slopes far better than its height.
        fitted *= days * steadied(counts).daily().reindex(fitted.index).sum() / fitted.sum()
    _bars(ax, counts, days, pd.concat([_trend(counts, days), fitted]) if len(fitted) else None)
    if len(fitted):
        ax.plot(_centred(fitted, counts), color=COLOURS["model"])
    ax.set_ylabel(f"{counts.measure.capitalize()} a {name}", parse_math=False)
    _finish(fig, counts)


def rt_panels(found: Findings) -> int:
    """A long series gets a second panel, for its latest months."""
    assert found.rt
    counts, known = found.complete, found.rt.reliable.dropna().index
    first, last = counts.day_of(known[0]), counts.day_of(known[-1])
    return 2 if last - first > 2.5 * RECENT_DAYS and counts.days[-1] - last < 60 else 1


def spikes(found: Findings) -> pd.Index:
    """The dates of the spikes that the estimates use."""
    dates = found.quality.spikes.loc[: found.complete.cumulative.index[-1]].index
    return dates[:0] if found.if_repaired is None else dates


def draw_rt(fig: Figure, found: Findings) -> None:
    """R_t with its band, and the line at 1."""
    assert found.rt
    counts, table = found.complete, found.rt.reliable
    recent = table[table.index >= counts.index_at(counts.days[-1] - RECENT_DAYS)[0]]
    axes = fig.subplots(rt_panels(found), squeeze=False)[:, 0]
    for ax, rows in zip(axes, (table, recent), strict=False):
        colour, known = COLOURS["model"], rows.dropna()
        ax.fill_between(rows.index, rows["low"], rows["high"], color=colour, alpha=0.25, lw=0)
        ax.plot(rows["estimate"], color=colour, linewidth=1.6 if len(rows) < 400 else 0.9)
        when, (estimate, low, high) = known.index[-1], known.iloc[-1]
        ax.plot([when, when], [low, high], color=colour, linewidth=1.2)
        ax.plot([when], [estimate], "o", color=colour)
        ax.axhline(1, color=COLOURS["data"], linewidth=1, linestyle="--")
        # One wild week must not flatten the rest.
        top = min(known["high"].max(), 1.5 * known["estimate"].quantile(0.95))
        top = 1.05 * max(top, estimate, 1.5)
        ax.set(ylabel="$R_t$", ylim=(0, top))
        if len(off := known.index[known["high"] > top]):
            # One to each short stretch of the axis, or they would merge into a bar.
            at = np.array([counts.day_of(when) for when in (*off, *rows.index[[0, -1]])])
            stretch = max(at[-1] - at[-2], 1) / (5 * fig.get_figwidth())
            off = off[np.unique(at[:-2] // stretch, return_index=True)[1]]
            ax.plot(off, np.full(len(off), top), "^", color=COLOURS["red"], ms=5, clip_on=False)
        for spike in spikes(found):
            if spike >= rows.index[0]:
                ax.axvline(spike, color=COLOURS["red"], linewidth=1.2, linestyle=":")
    _finish(fig, counts, every=True)


def draw_forecast(fig: Figure, found: Findings) -> None:
    """The standard figure, with its legend clear of the data."""
    assert found.forecast
    ax = fig.subplots()
    plot_forecast(found.forecast, history=len(_past(found.forecast)), ax=ax)
    past, median = ax.lines[:2]
    past.set_label("Repaired" if found.repairs else "Reported")
    median.set(markersize=4, linewidth=1.2)
    if is_logarithmic(found.forecast):
        low, high = _extent(found.forecast)
        if low >= 1:
            ax.set(yscale="log", ylim=(low / 1.3, high * 1.3))
        else:  # A plain stretch from 0 to 1 keeps the empty weeks in sight.
            ax.set_yscale("symlog", linthresh=1, linscale=0.4)
            ax.set_ylim(min(1.3 * low, 0), high * 1.3)
            ax.yaxis.set_major_formatter("{x:,.0f}")
        ax.set_ylabel(f"{ax.get_ylabel()}\n(log scale)", parse_math=False)
    # Without the place, which may be long or in a script that the font lacks.
    ax.legend().remove()
    fig.legend(loc="outside upper center", ncols=2 if fig.get_figwidth() < 7 else 4)
    _finish(fig, found.counts)


def is_logarithmic(ahead: Forecast) -> bool:
    """Whether a plain axis would flatten the forecast's first week."""
    return bool(_extent(ahead)[1] > max(4 * ahead.quantiles[0.5].iloc[0], 30))


def _past(ahead: Forecast) -> pd.Series:
    recent = ahead.history.iloc[-_PAST_WEEKS:]
    return recent if recent.count() > 1 else ahead.history.iloc[-SHOWN_WEEKS:]


def _extent(ahead: Forecast) -> tuple[float, float]:
    shown = pd.concat([_past(ahead), ahead.quantiles[0.05], ahead.quantiles[0.95]])
    return shown.min(), shown.max()


def _trend(counts: Counts, days: float) -> pd.Series:
    """The seven-day mean of daily reports; sparser ones as they are. Falls and spikes aside."""
    if len(counts) < 2:
        return counts.cumulative.iloc[:0]
    counts = steadied(counts)
    if days > 1:
        return _centred(counts.daily() * days, counts)
    mean = _centred(Blanks(counts).filled().smoothed(), counts)
    # A window that is cut short would follow the day of the week.
    return mean.iloc[3:-3] if len(mean) > 14 else mean


def _centred(rates: pd.Series, counts: Counts) -> pd.Series:
    """Each rate at the middle of the days that its report covers."""
    half = pd.Series(counts.spans / 2, counts.cumulative.index[1:]).reindex(rates.index).fillna(0.5)
    shift = pd.to_timedelta(half.to_numpy(), unit="D") if counts.dated else half.to_numpy()
    return rates.set_axis(rates.index - shift)


def _bars(ax: Axes, counts: Counts, days: float, trend: pd.Series | None) -> None:
    """A bar for each report, as wide as its period. A triangle marks one that is off the scale."""
    new, ends = counts.daily() * days, counts.days[1:]
    edges = np.union1d(ends - counts.spans, ends)
    heights = np.zeros(len(edges))  # A blank keeps its zero.
    heights[np.searchsorted(edges, ends)] = new.clip(lower=0)
    ax.fill_between(counts.index_at(edges), heights, step="pre", color=_BARS, linewidth=0)
    top = max(new.max(), 0) or 1
    if trend is not None and trend.max() > 0:
        limit = max(2 * trend.max(), 10)
        top = max(new.where(new <= limit, 0).max(), trend.max()) * (1.1 if top > limit else 1)
        top = min(top, limit)
    for off, level, marker in ((new > top, 1.05 * top, "^"), (new < 0, 0, "v")):
        if len(when := _centred(new, counts).index[off]):
            ax.plot(when, np.full(len(when), level), marker, color=COLOURS["red"], clip_on=False)
    ax.set_ylim(0, 1.05 * top)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10], integer=top >= 2))


def _finish(fig: Figure, counts: Counts, *, every: bool = False) -> None:
    for ax in fig.axes if every else fig.axes[-1:]:
        if not counts.dated:
            ax.set_xlabel("Day")
            continue
        date_axis(ax)
        if fig.get_figwidth() < 5:
            locator: Any = ax.xaxis.get_major_locator()
            locator.minticks, locator.maxticks = 2, dict.fromkeys(locator.maxticks, 5)
    tidy_ticks(fig)
