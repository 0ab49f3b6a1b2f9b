"""Step 3: the kind of table, and the columns that tell the time, follow from the roles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from math import gcd

from epinotes.data.reader.cells import Holds
from epinotes.data.reader.cells import vocabulary as known
from epinotes.data.reader.cells.names import meaning
from epinotes.data.reader.cells.spellings import PER_YEAR, refuse_other_years
from epinotes.data.reader.clock import BESIDE, Clock, likeliest_unit, unit_of, unit_question
from epinotes.data.reader.formats.sheet import Row, Sheet
from epinotes.data.reader.layout import Layout
from epinotes.data.reader.publishers import Publisher, recognise
from epinotes.data.reader.request import LINE_LIST_OPTION, Request, listing, option, quote
from epinotes.data.reader.roles import AMOUNTS, Column, Columns, Role, give_roles, names_a_person
from epinotes.errors import InputError


class Shape(Enum):
    LONG = "a row for each time"
    WIDE = "a column for each time"
    LINE_LIST = "a row for each person"


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    layout: Layout
    columns: Columns
    shape: Shape
    clock: Clock
    publisher: Publisher | None


def understand(sheet: Sheet, layout: Layout, request: Request) -> Table:
    _refuse_people_as_columns(layout)
    columns, publisher = give_roles(layout, request), recognise(layout.names, layout.wide)
    if publisher:
        request.note(f"Layout: that of {publisher.name}.")
    if layout.wide:
        said = next(filter(None, (meaning(n).unit for n in layout.names[: layout.heads[0]])), None)
        heads = [layout.names[position] for position in layout.heads]
        clock = Clock(layout.heads, "the header", unit_of(heads, "the header", said, request))
        return Table(sheet, layout, columns, Shape.WIDE, clock, publisher)

    if not request.date_column and not any(c.filled for c in columns.having(*_TIMES)):
        sheet, layout = _with_row_numbers(sheet, layout, columns, request)
        columns = give_roles(layout, request)
    shape = Shape.LINE_LIST if request.line_list or _lists_people(columns, request) else Shape.LONG
    chosen, template, said = _time_columns(columns, shape, request)
    name = listing(column.name for column in chosen)
    is_bare = layout.names == ["column 1", "column 2"] and chosen[0].role is Role.CALENDAR
    if is_bare and not request.time_unit and likeliest_unit(chosen[0].numbers) == "day":
        said = "day"
        request.note(f"With no header, days are assumed. If not, give {option('time_unit')}.")
    unit = said if len(chosen) > 1 else unit_of(chosen[0].filled, name, said, request)
    system = _week_system(chosen, publisher, request)
    clock = Clock([column.position for column in chosen], name, str(unit), template, system)
    return Table(sheet, layout, columns, shape, clock, publisher)


_TIMES = (Role.DATE, Role.CALENDAR)


def is_flag(column: Column) -> bool:
    """Whether a column of numbers could say yes or no of one person."""
    return set(column.numbers) <= {0, 1}


def _lists_people(columns: Columns, request: Request) -> bool:
    identifiers = [
        column
        for column in columns.having(Role.IDENTIFIER, Role.LABEL)
        if column.role is Role.IDENTIFIER or column.is_code or "name" in column.says.words
        if len(set(column.filled)) >= 0.9 * len(column.cells) and not columns.may_be_counts(column)
    ]
    signs = [
        *(c for c in identifiers if c.says.has(known.PEOPLE | known.SERIALS)),
        *(c for c in columns if c.role is Role.PERSONAL or c.says.has(known.PERSONAL)),
        *(c for c in columns.having(Role.DATE) if c.says.occasion in ("onset", "birth")),
        *(c for c in columns.having(Role.GROUP) if len(set(c.numbers)) > 10),
    ]
    shared, clash = max(columns.repeats(), default=1) > 1, columns.rows_clash
    named = any(names_a_person(column.says) for column in columns.having(Role.IDENTIFIER))
    several_signs = len({column.position for column in signs}) > 1
    telling = shared and several_signs
    individual = named or bool(identifiers and (signs or clash))
    amounts = [column for column in columns.having(*AMOUNTS) if column.filled]
    if individual or clash or telling:
        amounts = [column for column in amounts if not is_flag(column)]

    if not amounts:
        unfilled = any(c.says.counts and not c.filled for c in columns.having(Role.COUNT))
        onsets = any(c.says.occasion == "onset" for c in columns.having(Role.DATE))
        listed = individual or (not unfilled and bool(shared or identifiers or onsets))
    elif any(_surely_counts(c, named, individual and several_signs) for c in amounts):
        return False
    else:
        listed = individual or (clash and telling)
        if clash and not listed and not (request.columns and request.repeats):
            raise people_question(columns.handle(amounts[0]))
    asked = [columns.named(name) for name in request.columns]
    if listed and (wrong := [c for c in asked if c.role not in AMOUNTS]):
        raise InputError(
            f"The table has a row for each person, and {quote(wrong[0].name)} is no count to be "
            "added up. Leave out --column, and the rows are counted."
        )
    return listed and all(map(is_flag, asked))


def _surely_counts(column: Column, named: bool, of_people: bool) -> bool:
    """Among people, "secondary cases" and "case status" are facts about each, unlike "cases"."""
    says = column.says
    if says.measure or says.kind:
        return not (says.rest and of_people)
    return says.counts and not (says.rest or named)


def _refuse_people_as_columns(layout: Layout) -> None:
    """Their names would be printed as the names of columns."""
    fields = [meaning(cells[0]) for cells in layout.body[:30] if len(cells) > 2]
    if any(f.occasion == "onset" or f.unit == "date" for f in fields) and any(
        f.words <= known.GROUPS | known.PERSONAL for f in fields if f.words
    ):
        raise InputError(
            "The table seems to have a column for each patient. Turn it so that each is a row."
        )


def people_question(count: str) -> InputError:
    return InputError(
        f"Many rows share a date. If each row is one person, pass {LINE_LIST_OPTION}. Only if "
        f"{quote(count)} is a number of people, name it as the column and sum the repeats."
    )


def _time_columns(
    columns: Columns, shape: Shape, request: Request
) -> tuple[list[Column], str, str | None]:
    """The columns, a template that joins their cells, and the unit that their names give."""
    parts = {c.says.unit: c for c in reversed(columns.having(Role.CALENDAR)) if c.filled}
    dates = columns.having(Role.DATE)
    if request.date_column is not None:
        dates = [columns.named(request.date_column)]
    elif shape is not Shape.LINE_LIST:
        dates = [column for column in dates if column.filled]
    if dates:
        one = _onset(dates, columns, request) if shape is Shape.LINE_LIST else None
        one = one or _one_of(dates, columns)
        unit = request.time_unit or one.says.unit
        # "Week 3" and "3" need the year that stands beside them.
        is_numbered = not any(re.search(r"\d{4}", cell) for cell in one.filled)
        if "year" in parts and unit in PER_YEAR and is_numbered:
            return [one, parts["year"]], f"{{1}}{BESIDE}{{0}}", unit
        return [one], "{}", unit

    worded = "month" in parts and parts["month"].content is Holds.WORD
    for units, template, unit in (
        (("year", "month", "day"), "{} {} {}" if worded else "{}-{}-{}", "date"),
        *(((unit, "year"), f"{{1}}{BESIDE}{{0}}", unit) for unit in PER_YEAR),
        (("day", "month"), "{} {}" if worded else "{}.{}.", "date"),
    ):
        if all(part in parts for part in units):
            return [parts[part] for part in units], template, unit
    for unit in ("day", "date", *PER_YEAR, "time", None, "year"):
        named = [c for c in columns.having(Role.CALENDAR) if c.says.unit == unit and c.filled]
        if named := [c for c in named if unit in ("date", "month") or c.numbers]:
            return [_one_of(named, columns)], "{}", unit
    raise _no_dates(columns)


def _onset(dates: list[Column], columns: Columns, request: Request) -> Column | None:
    """The date by which people are counted: of onset, or of death if deaths are asked for."""
    if request.date_column is not None:
        return dates[0]
    wanted = "death" if request.measure == "deaths" else "onset"
    dates = [column for column in dates if column.says.occasion != "birth"]
    if not dates:
        raise InputError(
            "The only dates are dates of birth, which do not tell when anyone fell ill."
        )
    fitting = ([c for c in dates if c.says.occasion == occasion] for occasion in (wanted, "onset"))
    return _one_of(next(filter(None, fitting), dates), columns)


def _one_of(found: list[Column], columns: Columns) -> Column:
    """The date of the counts, where a table also has dates of updates or the start of each week."""
    found = [c for c in found if not c.says.has(known.STAMPS)] or found
    found = [c for c in found if len(set(c.cells)) > 1] or found
    found = [c for c in found if c.says.words & {"end", "ending"}] or found
    found = [c for c in found if c.says.unit not in PER_YEAR] or found
    if not any(column.says.occasion == "onset" for column in found):
        found = [c for c in found if c.says.unit == "date"] or found
    plain = [c for c in found if len(c.says.words) == 1 and c.says.unit]
    found = plain if len(plain) == 1 else found
    if any(column.cells != found[0].cells for column in found):
        order = [*known.OCCASIONS, None]
        likeliest = min(found, key=lambda column: order.index(column.says.occasion))
        raise InputError(
            f"Several columns hold dates: {listing(column.name for column in found)}. "
            f"Choose one with {option('date_column', columns.handle(likeliest))}."
        )
    return found[0]


def _week_system(chosen: list[Column], publisher: Publisher | None, request: Request) -> str | None:
    if any(column.says.words & {"iso", "kw"} for column in chosen):
        return "iso"
    if any(column.says.has(known.MMWR) for column in chosen) or "%U" in (request.date_format or ""):
        return "mmwr"
    return publisher.weeks if publisher else None


def _no_dates(columns: Columns) -> InputError:
    refuse_other_years(column.filled[0] for column in columns if column.filled)
    return InputError(
        f"No column of dates or day numbers was found among {listing(c.name for c in columns)}. "
        f"Name it with {option('date_column')}, and give an unusual spelling with "
        f"{option('date_format')}."
    )


def _with_row_numbers(
    sheet: Sheet, layout: Layout, columns: Columns, request: Request
) -> tuple[Sheet, Layout]:
    """Counts alone, one step of time a row. An empty line among them is a step with no count."""
    if any(column.filled and column.role not in (*AMOUNTS, Role.REMARK) for column in columns):
        raise _no_dates(columns)
    if request.time_unit is None:
        raise unit_question("No column of dates was found, so each row must be one step of time")
    lines = [number for number, _ in sheet.head() if number > layout.header]
    spacing = gcd(*(number - lines[0] for number in lines)) or 1

    def rows() -> Iterator[Row]:
        step = 0
        for number, cells in sheet.rows():
            if number > layout.header:
                while (step := step + 1) < (number - lines[0]) // spacing + 1:
                    yield lines[0] + (step - 1) * spacing, [str(step)]
                yield number, [str(step), *cells]

    numbered = replace(sheet, rows=rows, preview=None)
    names = [f"row ({request.time_unit})", *layout.names]
    return numbered, replace(layout, names=names, body=[cells for _, cells in numbered.head()])
