"""The time of each row. A ``Clock`` is chosen once, from the first rows, and then reads all."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from epinotes.data.reader.cells.numbers import is_number, plain_number
from epinotes.data.reader.cells.spellings import (
    PER_YEAR,
    SERIALS,
    YEARS,
    counted_time,
    month_number,
    period_readings,
)
from epinotes.data.reader.clock.dates import read_dates, readings_of
from epinotes.data.reader.clock.periods import Period, read_periods
from epinotes.data.reader.request import TIME_UNITS, Request, listing, option, quote
from epinotes.errors import InputError

BESIDE = " | "
"""Joins a year to the number of a week or month from another column."""


@dataclass(frozen=True)
class Clock:
    """Where a table keeps its time, and how it is written."""

    positions: list[int]
    name: str  # for messages
    unit: str  # "date", "year", "day", or one of PER_YEAR
    template: str = "{}"  # joins the cells of several columns
    system: str | None = None  # of weeks, where the file says

    def text(self, cells: Sequence[str]) -> str:
        if len(self.positions) == 1:
            return cells[self.positions[0]].strip()
        return self.template.format(*(cells[i].strip().removesuffix(".0") for i in self.positions))

    def reads(self, text: str, request: Request) -> bool:
        """Whether this is a time, and so marks a row of data."""
        if self.unit == "date":
            return bool(readings_of(text, request))
        if self.unit in PER_YEAR:
            return _period(text, self.unit) is not None
        return _number(text, self.unit) is not None

    def moments(
        self,
        texts: Sequence[str],
        parts: Sequence[Hashable],
        everywhere: Mapping[str, str],
        request: Request,
    ) -> pd.Index:
        """The date or day number of each row.

        Rows of one part follow one another. ``everywhere`` has every time in the file, with where
        it first stands.
        """
        times: Sequence[object]
        if self.unit == "date":
            times = list(map(read_dates(everywhere, self.name, request).get, texts))
        elif self.unit in PER_YEAR:
            found = {text: _period(text, self.unit) for text in set(texts)}
            periods = [period for text in texts if (period := found[text])]
            if len({(period.year is None, period.season) for period in periods}) > 1:
                raise InputError(f"{self.name} is written in more than one way. Keep to one.")
            times = read_periods(periods, parts, self.unit, self.name, self.system, request)
        elif self.unit == "year":
            times = list(map(_years(everywhere, self.name, request).get, texts))
        else:
            request.note(f"Time: {self.name} holds day numbers.")
            times = [_number(text, "day") for text in texts]
        if isinstance(times[0], dt.date):
            codes, distinct = pd.factorize(np.array(times, dtype=object))
            return pd.DatetimeIndex([pd.Timestamp(date) for date in distinct])[codes]
        return pd.Index(times, dtype=float)


def unit_of(cells: Sequence[str], name: str, said: str | None, request: Request) -> str:
    """How these first cells of a column count time. ``said`` is the unit that its name gives."""
    said = request.time_unit or said
    wants_weeks = bool(re.search("%[WUV]", request.date_format or ""))
    if wants_weeks and not re.search("%[aAuw]", request.date_format or ""):
        return "week"
    votes: Counter[tuple[str, ...]] = Counter()
    for cell in cells:
        if readings_of(cell, request):
            votes["date",] += 1
        elif counted := counted_time(cell):
            votes[counted[0],] += 1
        elif periods := period_readings(cell):
            votes[tuple(periods)] += 1
        elif is_number(cell):
            votes[()] += 1
        elif cell.isalpha() and month_number(cell):
            votes["month",] += 1
    units = votes.most_common(1)[0][0] if votes else ("date",)
    months = {period_readings(cell).get("month") for cell in cells} - {None}
    if len(units) > 1 and said not in units and not votes["week",]:
        if any(m and m[1] == 12 and (m[0] + 1, 1) in months for m in months):
            return "month"
        raise InputError(
            f"{quote(cells[0])} in {name} may be a month or a week. Say which with "
            f'{option("time_unit", "month")}, or "week".'
        )
    if units:
        return str(said) if said in units else units[0]
    if request.date_format:
        return "date"
    if said in TIME_UNITS:
        return str(said)
    numbers = sorted({plain_number(cell) for cell in cells if is_number(cell)})
    if all(int(number) in YEARS for number in numbers) and any(n % 1 for n in numbers):
        return "year"
    if len(numbers) > 2 and set(np.diff(numbers)) == {7}:
        return "day"
    if numbers[0] >= SERIALS[0]:
        return "date"
    likeliest = likeliest_unit([plain_number(cell) for cell in cells if is_number(cell)])
    raise unit_question(f"The unit of time in {name} is not known", likeliest)


def likeliest_unit(numbers: Sequence[float]) -> str:
    """Of numbers in the file's order: days, unless they look like years or start again at 1.

    >>> [likeliest_unit(n) for n in ([7, 8, 9], [52, 53, 1], [11, 12, 1], [1998, 1999])]
    ['day', 'week', 'month', 'year']
    """
    if numbers and int(min(numbers)) in YEARS:
        return "year"
    ends = {before for before, after in pairwise(numbers) if after == 1}
    return next((unit for unit, last in (*PER_YEAR.items(), ("week", 53)) if last in ends), "day")


def unit_question(doubt: str, likeliest: str = "day") -> InputError:
    others = listing((unit for unit in TIME_UNITS if unit != likeliest), "or")
    return InputError(f"{doubt}. Give the unit with {option('time_unit', likeliest)}, or {others}.")


def _number(text: str, unit: str) -> float | None:
    if counted := counted_time(text):
        return float(counted[1]) if counted[0] == unit else None
    number = plain_number(text)
    return number if abs(number) < (YEARS.stop if unit == "year" else SERIALS[0]) else None


def _period(text: str, unit: str) -> Period | None:
    beside, _, own = text.rpartition(BESIDE)
    if whole := period_readings(own).get(unit):
        return Period(*whole)
    number = _number(own, unit)
    if number is None and unit == "month" and own.rstrip(".").isalpha():
        number = month_number(own)
    if number is None or number % 1:
        return None
    if BESIDE not in text:
        return Period(None, int(number))
    found = re.fullmatch(r"(\d{4})(?: ?[-/–_] ?(\d\d|\d{4}))?", beside)
    most = PER_YEAR[unit] + (unit in ("week", "fortnight"))
    if not found or int(found[1]) not in YEARS or not (unit != "week") <= number <= most:
        return None
    return Period(int(found[1]), int(number), season=bool(found[2]))


def _years(cells: Mapping[str, str], name: str, request: Request) -> Mapping[str, object]:
    years = {cell: plain_number(cell) for cell in cells}
    if not all(int(year) in YEARS for year in years.values()):
        request.note(f"Time: {name} holds years, each taken as 365.25 days.")
        return {cell: 365.25 * year for cell, year in years.items()}
    if not any(year % 1 for year in years.values()):
        request.note(f"Dates: {name}, years, each dated by its last day.")
        return {cell: dt.date(int(year), 12, 31) for cell, year in years.items()}

    def day(year: float) -> float:
        start, end = (dt.date(int(year) + n, 1, 1).toordinal() for n in (0, 1))
        return start + year % 1 * (end - start)

    days = np.array([day(year) for year in years.values()])
    # Rounded fractions, or years of 365.25 days, would make even steps a day long or short.
    step = max(round(float(np.median(np.diff(np.unique(days))))), 1) if len(days) > 1 else 1
    even = np.floor(days.min() + 0.05) + step * np.round((days - days.min()) / step)
    is_even = len(days) > 3 and np.abs(even + 0.5 - days).max() < 1.5
    whole = even if is_even else np.floor(days + 0.05)
    dates = {cell: dt.date.fromordinal(int(n)) for cell, n in zip(years, whole, strict=True)}
    first = next(iter(dates))
    request.note(f"Dates: {name}, decimal years: {quote(first)} is {dates[first]}.")
    return dates
