"""A report's summary, as plain text for a reader who is not a modeller."""

import re
from math import isfinite
from typing import Any

import pandas as pd

from epinotes.data.counts import Counts
from epinotes.inference.forecasts.weekly import usual_step, weekly_counts
from epinotes.inference.outbreak import Findings, Wave
from epinotes.inference.uncertainty.rates import Interval
from epinotes.models.diseases import disease_name
from epinotes.views.tables.text import significant

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_WHOLE = re.compile(rf"\b\d\d? (?:{'|'.join(m[:3] for m in _MONTHS)})[a-z]* \d{{4}}| %")
_STYLE: tuple[tuple[str, Any], ...] = (
    (
        r"\b(\d{4})-(0[1-9]|1[0-2])-([0-3]\d)\b",
        lambda iso: f"{int(iso[3])} {_MONTHS[int(iso[2]) - 1]} {iso[1]}",
    ),
    (r"(?<=\d)%", " %"),
    (r"(?<= )-(?=\d)", "−"),
    (r"\(covid-19;", "(COVID-19;"),
    (
        "Reports left out for a negative correction",
        "Reports that R_t leaves out, because the total fell in them or in one nearby",
    ),
)
_LATE_REPORTS = (
    "That looks like a fall even when there is none, and makes the latest R_t and the forecast "
    "too low."
)


def date(when: Any, *, short: bool = False) -> str:
    """A date in English whatever the locale, or a day number.

    >>> date(pd.Timestamp("2021-03-09")), date(12.0)
    ('9 March 2021', 'day 12')
    """
    if not isinstance(when, pd.Timestamp):
        return f"day {when:,.0f}"
    return f"{when.day} {_MONTHS[when.month - 1][: 3 if short else None]} {when.year}"


def restyled(text: str) -> str:
    """A sentence from elsewhere in the package, in the page's style. What it quotes is kept.

    >>> restyled('"2021-03-09" is 2021-03-09: 4% at -0.04 a day.')
    '"2021-03-09" is 9 March 2021: 4 % at −0.04 a day.'
    """
    parts = re.split(r'("[^"]*"|“[^”]*”)', text)
    for pattern, new in _STYLE:
        parts[::2] = [re.sub(pattern, new, part) for part in parts[::2]]
    return "".join(parts)


def unbroken(text: str) -> str:
    """With no line break inside a date, or before a per cent sign."""
    return _WHOLE.sub(lambda whole: whole[0].replace(" ", "\xa0"), text)


def period(counts: Counts, *, short: bool = False) -> str:
    return " to ".join(date(when, short=short) for when in counts.cumulative.index[[0, -1]])


def subject(counts: Counts, disease: str | None) -> str:
    what = counts.measure.capitalize()
    if disease is not None:
        name = disease_name(disease).capitalize().replace("Covid", "COVID")
        what = f"{name} {counts.measure}"
    return what + (f" in {counts.place}" if counts.place else "")


def people(number: float) -> str:
    """A count as it was reported. Only a small one keeps a fraction."""
    return significant(round(number, 1 if abs(number) < 10 else 0), 2 if number % 1 else 1)


def about(number: float) -> str:
    """An estimate, to two figures.

    >>> about(12_345), about(6.04), about(3)
    ('12,000', '6', '3')
    """
    return f"{float(f'{number:.2g}'):,.10g}"


def ends(interval: Interval, digits: int = 2) -> str:
    """
    >>> ends(Interval(9, 6.04, 14.2)), ends(Interval(9, 6.04, float("inf")))
    ('6.0 to 14', '6.0 or more')
    """
    low, high = (significant(end, digits) for end in interval[1:])
    return f"{low} to {high}" if isfinite(interval.high) else f"{low} or more"


def latest_rt(found: Findings) -> tuple[Any, Interval, bool] | None:
    """The last reliable estimate, its date, and whether that is within a week of the end."""
    if found.rt is None:
        return None
    rows, counts = found.rt.reliable.dropna(), found.complete
    when = rows.index[-1]
    return when, Interval(*rows.iloc[-1]), bool(counts.days[-1] - counts.day_of(when) < 7)


def last_weeks(found: Findings) -> pd.Series:
    """The counts of the last two weeks, if the reports can tell them apart."""
    weeks = weekly_counts(found.complete).iloc[-2:]
    is_known = usual_step(found.complete) <= 7 and (weeks >= 0).all()
    return weeks if is_known else weeks.iloc[:0]


def is_truncated(found: Findings) -> bool:
    """Whether the estimates use last days that are known to be incomplete."""
    return found.by_onset and len(found.complete) == len(found.counts)


def headline(found: Findings) -> str:
    """Which way new counts were going at the end, as far as R_t's interval says."""
    new, last = f"new {found.counts.measure}", date(found.complete.cumulative.index[-1])
    latest = latest_rt(found)
    if len(weeks := last_weeks(found)) and weeks.iloc[-1] == 0:
        verb = "have yet been" if is_truncated(found) else "were"
        return f"No {new} {verb} reported for the week to {last}."
    if latest is None or not latest[2]:
        return _history(found)
    rt = latest[1]
    if rt.low > 1:
        return f"{new.capitalize()} were rising on {last}."
    if is_truncated(found):
        return f"The latest counts are incomplete, so the trend on {last} is not yet known."
    if rt.high < 1:
        return f"{new.capitalize()} were falling on {last}."
    return f"The latest counts, to {last}, show no clear rise or fall."


def summary(found: Findings) -> list[str]:
    """What happened, how fast, where things stand and what may come."""
    return [_size(found), _waves(found), _rt(found), _ahead(found)]


def cautions(found: Findings) -> list[str]:
    """What a reader must know before quoting the summary."""
    counts, complete, said = found.counts, found.complete, []
    if len(complete) < len(counts):
        said.append(
            f"Counts after {date(complete.cumulative.index[-1])} are taken as incomplete, and "
            "enter no estimate. If earlier days still lack reports too, the latest R_t and the "
            "forecast are too low."
        )
    elif found.by_onset:
        said.append(
            "These counts are by date of onset, so the last days are incomplete: many who fell "
            f"ill then have not been reported yet. {_LATE_REPORTS}"
        )
    else:
        said.append(
            "If these counts are by date of onset, of test or of death, the last days are "
            f"incomplete, since reports arrive late. {_LATE_REPORTS}"
        )
    if found.rt and found.interval_is_assumed:
        said.append(
            "No disease was named, so R_t rests on an assumed time from one infection to the "
            "next. Which side of 1 it lies on depends little on that, but its size does."
        )
    if found.repairs:
        said.append("Falls or spikes in the reports were repaired, by guessing at their timing.")
    if found.waves and "waves" in found.omitted:
        said.append("Not every wave was measured by itself. The section on waves says why.")
    doubts = [note.removeprefix("Warning: ") for note in found.notes if note.startswith("Warning")]
    return [*said, *doubts, *(found.forecast.warnings if found.forecast else ())]


def _history(found: Findings) -> str:
    """A headline for counts that cannot show the present trend."""
    text = f"{people(found.counts.size)} {found.counts.measure} were reported"
    if not found.waves or is_truncated(found) or not (last := found.waves[-1]).rates.decay_rate:
        return f"{text}. The latest trend cannot be measured."
    which = "latest wave" if len(found.waves) > 1 else "wave"
    return f"{text}. The {which} peaked around {date(last.fit.counts.index_at(last.peak)[0])}."


def _size(found: Findings) -> str:
    counts, weeks = found.counts, last_weeks(found)
    text = f"From {period(counts)}, {people(counts.size)} {counts.measure} were reported"
    if (total := counts.cumulative.iloc[-1]) != counts.size:
        text = (
            f"From {period(counts)}, the total of reported {counts.measure} went from "
            f"{people(total - counts.size)} to {people(total)}"
        ) + f", a rise of {people(counts.size)}" * (counts.size > 0)
    if len(weeks) < 2:
        return f"{text}."
    return (
        f"{text}. The week to {date(weeks.index[-1])} had {people(weeks.iloc[-1])}, and the week "
        f"before had {people(weeks.iloc[0])}."
    )


def _waves(found: Findings) -> str:
    if not found.waves:
        return found.omitted["waves"]
    *earlier, last = found.waves
    if not earlier:
        return f"One wave was measured. {_speed(last)}"
    largest = max(found.waves, key=lambda wave: wave.fit.counts.size)
    return (
        f"{len(found.waves)} waves were measured. The largest had "
        f"{people(largest.fit.counts.size)} {found.counts.measure}, and was highest around "
        f"{date(largest.fit.counts.index_at(largest.peak)[0])}. The latest runs from "
        f"{period(last.fit.counts)}. {_speed(last)}"
    )


def _speed(wave: Wave) -> str:
    # A time with no upper limit belongs to a rate that may be zero.
    doubling, halving = (
        time if time and isfinite(time.high) else None
        for time in (wave.rates.doubling_time, wave.rates.halving_time)
    )
    new = f"new {wave.fit.counts.measure}"
    rise = "No clear rise was seen."
    if doubling:
        rise = (
            f"As it rose, {new} doubled every {significant(doubling.estimate, 2)} days "
            f"(90 % interval: {ends(doubling)})."
        )
    fall = "No clear decay was seen." if wave.fit.has_turned else "It has not yet turned."
    if halving:
        fall = (
            f"As it decayed, {'they' if doubling else new} halved every "
            f"{significant(halving.estimate, 2)} days ({ends(halving)})."
        )
    return f"{rise} {fall}"


def _rt(found: Findings) -> str:
    if (latest := latest_rt(found)) is None:
        return f"There is no estimate of the reproduction number, R_t. {found.omitted['rt']}"
    when, rt, is_current = latest
    return (
        f"The reproduction number R_t, the number of people whom each case infects, was "
        f"{rt.estimate:.2f} ({rt.low:.2f} to {rt.high:.2f}) up to {date(when)}. "
        + ("Above 1, an outbreak grows." if is_current else "Later counts are too few for it.")
    )


def _ahead(found: Findings) -> str:
    if found.forecast is None:
        return f"There is no forecast. {found.omitted['forecast']}"
    first, last = (
        f"in the week to {date(week.name)} ({about(week[0.05])} to {about(week[0.95])})"
        for _, week in found.forecast.quantiles.iloc[[0, -1]].iterrows()
    )
    soon, later = map(about, found.forecast.quantiles[0.5].iloc[[0, -1]])
    return f"The forecast is about {soon} {found.counts.measure} {first}, and {later} {last}."
