"""Step 2: each column gets one role, from its name and its first cells.

No later step looks at a cell to decide what its column is.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

from epinotes.data.reader.cells import Holds, holds
from epinotes.data.reader.cells import vocabulary as known
from epinotes.data.reader.cells.names import Meaning, meaning, same_name
from epinotes.data.reader.cells.numbers import plain_number
from epinotes.data.reader.cells.spellings import date_of_number, date_readings, period_readings
from epinotes.data.reader.layout import Layout, column_cells, counts_up
from epinotes.data.reader.request import Request, listing, quote
from epinotes.errors import InputError


class Role(Enum):
    DATE = "date"  # a whole time in one cell
    CALENDAR = "part of a date"  # a year, a week, a day number
    PLACE = "place"
    GROUP = "age or sex"
    LABEL = "label"
    COUNT = "count"
    PREVALENCE = "people currently ill"
    RATE = "rate, mean or comparison"
    POPULATION = "population"
    IDENTIFIER = "identifier"
    PERSONAL = "measurement"
    REMARK = "remark"
    EMPTY = "empty in the first rows"


LABELS = (Role.PLACE, Role.GROUP, Role.LABEL)
AMOUNTS = (Role.COUNT, Role.PREVALENCE, Role.RATE)


@dataclass(frozen=True)
class Column:
    position: int
    name: str
    says: Meaning
    cells: Sequence[str]  # the first, blanks included
    filled: Sequence[str]  # the same without blanks
    content: Holds  # what most of those hold
    role: Role = Role.EMPTY

    @property
    def is_code(self) -> bool:
        return self.says.has(known.CODES)

    @property
    def numbers(self) -> list[float]:
        return [plain_number(cell) for cell in self.filled if holds(cell) is Holds.NUMBER]


class Columns(tuple[Column, ...]):
    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self if column.role in roles]

    def named(self, wanted: str) -> Column:
        """The column with this name, or with this number, counting from 1."""
        found = [column for column in self if column.name == wanted]
        found = found or [column for column in self if same_name(column.name, wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(column.position + 1) for column in found)
            raise InputError(
                f"Several columns are called {quote(wanted)}. Give its number, {numbers}."
            )
        if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(self):
            return self[int(wanted) - 1]
        if not found:
            names = listing((column.name for column in self), most=20)
            raise InputError(f"There is no column {quote(wanted)}, only {names}.")
        return found[0]

    def handle(self, column: Column) -> str:
        """What to type for a column: its name, or its number if the name is not its own."""
        is_own = sum(other.name == column.name for other in self) == 1
        return column.name if is_own else str(column.position + 1)

    def repeats(self, *roles: Role) -> list[int]:
        """How many of the first rows share each time, and each value of these roles."""
        times = self.having(Role.DATE) or self.having(Role.CALENDAR)
        if times and times[0].role is Role.DATE:
            times = [max(times, key=lambda c: (c.says.occasion != "birth", len(c.filled)))]
        rows = zip(*(column.cells for column in times + self.having(*roles)), strict=True)
        dated = (row for row in rows if holds(row[0]) is not Holds.BLANK)
        return list(Counter(dated).values()) if times else []

    def may_be_counts(self, identifier: Column) -> bool:
        """ID is also Idaho and Indonesia: its numbers then repeat, rise and fall, a row a date."""
        numbers = identifier.numbers
        distinct = sorted(set(numbers))
        # Serial numbers leave few gaps, and only a slip repeats one.
        in_step = [b - a for a, b in pairwise(distinct)].count(1) >= 0.7 * (len(distinct) - 1)
        is_serial = in_step and len(numbers) - len(distinct) <= max(1, 0.1 * len(numbers))
        return (
            len(distinct) < len(numbers)
            and not is_serial
            and sorted(numbers) not in (numbers, numbers[::-1])
            and not names_a_person(identifier.says)
            and max(self.repeats(), default=1) == 1
        )

    @property
    def rows_clash(self) -> bool:
        """Whether unevenly many rows share a time and every label, as rows of counts cannot."""
        sizes = self.repeats(*LABELS)
        uneven = len(set(sizes[:-1])) > 1 or max(sizes, default=0) > 20
        return uneven and sum(sizes) - len(sizes) >= max(2, 0.2 * sum(sizes))


def give_roles(layout: Layout, request: Request) -> Columns:
    found = [_column(position, layout, request) for position in range(len(layout.names))]
    dated = layout.wide or any(column.content is Holds.TIME for column in found)
    heads = set(layout.heads)
    columns = Columns(
        replace(c, role=Role.COUNT if c.position in heads else _role(c, dated, layout, request))
        for c in found
    )
    if layout.wide:
        return columns
    if not columns.having(Role.DATE) and (unnamed := _unnamed_time(columns, request)):
        columns = Columns(unnamed if c.position == unnamed.position else c for c in columns)
    return Columns(
        replace(c, role=Role.IDENTIFIER) if _numbers_the_rows(c, columns) else c for c in columns
    )


def _column(position: int, layout: Layout, request: Request) -> Column:
    name = layout.names[position]
    # The counts under dates are many, and are known to be counts.
    is_head = layout.wide and layout.heads[0] <= position <= layout.heads[-1]
    cells = column_cells(layout.body[: 1 if is_head else None], position)
    sorts = [holds(cell, request.date_format) for cell in cells]
    filled = [cell for cell, sort in zip(cells, sorts, strict=True) if sort is not Holds.BLANK]
    says = meaning("" if is_head else name)
    if name in layout.legend and not (says.counts or says.unit):
        says = meaning(layout.legend[name])
    numbers = sorts.count(Holds.NUMBER)
    if sorts.count(Holds.TIME) > len(filled) / 3:
        content = Holds.TIME
    elif numbers > len(filled) / 2 or (numbers and says.counts and not says.has(known.REMARKS)):
        content = Holds.NUMBER
    else:
        content = Holds.WORD if filled else Holds.BLANK
    return Column(position, name, says, cells, filled, content)


def _role(column: Column, dated: bool, layout: Layout, request: Request) -> Role:
    """The first rule that applies. ``dated`` is whether any column holds whole dates."""
    says, content = column.says, column.content
    worded = content in (Holds.WORD, Holds.BLANK)
    # "Age 0-4" and "North District" hold counts. "Age" and "District" do not.
    if (
        says.has(known.GROUPS)
        and not says.measure
        and not re.search(r"(?<![a-z\d])\d|\d\W", column.name)
    ):
        return Role.GROUP
    if layout.wide and content is Holds.WORD and says.level is None:
        return Role.REMARK if says.has(known.REMARKS) else Role.LABEL
    if role := _time_role(column, dated, request):
        return role
    if says.level is not None and (worded or column.is_code or len(says.words) == 1):
        return Role.PLACE
    if says.has(known.REMARKS) and not says.counts:
        return Role.REMARK
    if content is Holds.WORD:
        return Role.IDENTIFIER if names_a_person(says) else Role.LABEL
    if [w for w in says.rest if w != "data" and not w.isdigit()] in _POPULATION_NAMES:
        return Role.COUNT if says.measure else Role.POPULATION
    coded = column.is_code and (says.measure or not says.counts or says.words & {"id", "code"})
    # "Count of ID", from a pivot table, and "patient_count" are counts.
    tallies = says.kind or says.words & {"count", "counts", "sum"}
    if not tallies and (coded or names_a_person(says) or column.name.strip() == "#"):
        return Role.IDENTIFIER
    if not says.measure:
        if says.has(known.NOT_COUNTS):
            return Role.REMARK
        if says.has(known.PERSONAL) or (says.has(known.PERSONAL_SHORT) and len(says.words) > 1):
            return Role.PERSONAL
    if says.derived or says.prevalent:
        return Role.RATE if says.derived else Role.PREVALENCE
    return Role.COUNT if content is Holds.NUMBER or says.counts else Role.EMPTY


_POPULATION_NAMES = [[word] for word in known.POPULATION]


def names_a_person(says: Meaning) -> bool:
    is_case = says.words & {"case", "caso"} and says.words & {"id", "name", "code"}
    return bool(is_case) or (says.has(known.PEOPLE) and set(says.rest) <= known.PEOPLE | _OF_ONE)


_OF_ONE = known.CODES | {"name", "nr"}


def _time_role(column: Column, dated: bool, request: Request) -> Role | None:
    says, filled = column.says, column.filled

    def most(cells: Sequence[object]) -> bool:
        return sum(map(bool, cells)) > len(filled) / 2

    if column.content is Holds.TIME:
        # A season, 2022-23, is spelled as a week is.
        is_season = says.unit == "year" and not most([date_readings(cell) for cell in filled])
        return Role.CALENDAR if is_season else Role.DATE
    if column.content is Holds.NUMBER:
        is_named = says.unit or (says.occasion and not says.counts and not says.may_be_prevalent)
        if is_named and most([date_of_number(cell) or period_readings(cell) for cell in filled]):
            return Role.DATE
        if request.date_format and not says.counts:  # noqa: SIM102
            if most([date_readings(cell, request.date_format) for cell in filled]):
                return Role.DATE
    if says.unit == "date" or (says.occasion == "onset" and not filled):
        return Role.DATE if not filled else Role.CALENDAR
    # Beside dates, SE is Sweden or the south-east, and not an epidemiological week.
    return Role.CALENDAR if says.unit and not (dated and says.words == {"se"}) else None


def _unnamed_time(columns: Columns, request: Request) -> Column | None:
    """A column that steps as time does, where no name speaks of time."""
    if any(c.filled and c.says.unit != "year" for c in columns.having(Role.CALENDAR)):
        return None
    free = [c for c in columns.having(Role.COUNT, Role.REMARK) if not c.says.counts]
    if len(columns) < 2:
        return None
    for column in free:
        if counts_up(column.filled, dates=True):
            return replace(column, role=Role.DATE)
    if columns.having(Role.CALENDAR):
        return None
    for column in free:
        steps = [b - a for a, b in pairwise(column.numbers)]
        # Two bare columns are x and y, even if the steps are uneven.
        is_x = [c.name for c in columns] == ["column 1", "column 2"] and column.position == 0
        rises = len(steps) > 2 and all(0 < step <= 31 for step in steps)
        if counts_up(column.filled, dates=False) or (is_x and rises):
            return replace(column, role=Role.CALENDAR)
    return None


def _numbers_the_rows(column: Column, columns: Columns) -> bool:
    """Whether what passed for a count is a serial number: "case" 1, 2, 3, or a first column."""
    if column.role is not Role.COUNT:
        return False
    like_serial = bool(column.says.words) and column.says.words <= known.SERIALS
    if column.says.counts and not like_serial:
        return False
    numbers = column.numbers
    if len(numbers) < 3 or len(set(numbers)) < 0.95 * len(numbers):
        return False
    steps = [b - a for a, b in pairwise(numbers)]
    if column.name == "column 1" and len(set(steps)) == 1 and len(columns.having(*AMOUNTS)) > 1:
        return True
    ones = [b - a for a, b in pairwise(sorted(numbers))].count(1) / len(steps)
    shared = max(columns.repeats(), default=1) > 1
    if len(numbers) >= 5 and (ones >= 0.7 and shared or ones == 1 and like_serial):  # noqa: RUF021
        return True
    personal = columns.having(Role.PERSONAL) or any(
        len(set(group.numbers)) > 20 for group in columns.having(Role.GROUP)
    )
    return like_serial and shared and (columns.rows_clash or bool(personal))
