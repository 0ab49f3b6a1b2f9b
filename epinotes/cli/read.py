"""``epinotes read``: a file's series as it was understood. ``fit`` shares its options."""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

from epinotes.data.counts import Counts
from epinotes.data.quality import quality_report, repair
from epinotes.data.reader import read_counts
from epinotes.data.reader.request import (
    DECIMALS,
    MEASURES,
    REPEATS,
    TIME_UNITS,
    WEEK_SYSTEMS,
    listing,
)
from epinotes.errors import InputError

_PASSED_ON = (
    *("place", "measure", "column", "kind", "date_format", "date_column"),
    *("year", "repeats", "decimal", "encoding", "sheet"),
    *("time_unit", "weeks", "line_list", "stay"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="text, JSON or a workbook; - for standard input"
    )
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that choose a series, settle an ambiguity or ask for a repair."""
    add = parser.add_argument_group("which series").add_argument
    add(
        "--place", metavar="P", action="append", help="the place; repeat it, or give all, to add up"
    )
    add("--measure", type=str.lower, choices=MEASURES, help="what is counted (default: cases)")
    add(
        "--column",
        metavar="NAME",
        action="append",
        help="the column of counts; repeat it to add up",
    )
    add("--where", metavar="COLUMN=VALUE", type=_pair, action="append", help="keep only such rows")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--repair", action="store_true", help="remove falls and spread spikes, keeping the total")

    group = parser.add_argument_group("only where a message asks for them")
    kinds = group.add_mutually_exclusive_group()
    for kind, text in (("daily", "new since the row before"), ("cumulative", "running totals")):
        kinds.add_argument(
            f"--{kind}", dest="kind", action="store_const", const=kind, help=f"counts are {text}"
        )
    add = group.add_argument
    add("--date-format", metavar="F", help="the spelling of dates, such as %%d/%%m/%%Y")
    add("--date-column", metavar="NAME", help="the column of dates, by name or number")
    add("--year", type=int, help="the year of the earliest date, where dates have none")
    add("--time-unit", type=_unit, choices=TIME_UNITS, help="what numbers, or rows, count in time")
    add("--weeks", type=str.lower, choices=WEEK_SYSTEMS, help="how weeks are numbered")
    add("--line-list", action="store_true", help="each row is one person")
    add("--stay", type=float, metavar="DAYS", help="for people currently ill: their mean stay")
    add("--repeats", choices=REPEATS, help="add up the rows of one date, or keep the later")
    add(
        "--decimal",
        metavar="MARK",
        choices=DECIMALS,
        help="the decimal mark: a point (.) or a comma (,)",
    )
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1250")


def read_from_arguments(path: str | Path, arguments: argparse.Namespace) -> Counts:
    """Read a file, and repair it if that was asked for."""
    counts = read_as_reported(path, arguments)
    return repair_aloud(counts) if arguments.repair else counts


def read_as_reported(path: str | Path, arguments: argparse.Namespace) -> Counts:
    """Read a file, and print what was understood and what is odd to standard error."""
    counts = read_counts(
        sys.stdin.buffer if str(path) == "-" else path,
        where=dict(arguments.where or ()),
        **{name: getattr(arguments, name) for name in _PASSED_ON},
    )
    report = quality_report(counts)
    print(*counts.notes, *report.findings, sep="\n", file=sys.stderr)
    if not arguments.repair and (len(report.falls) or len(report.spikes)):
        print("These are kept as reported. --repair mends falls and spikes.", file=sys.stderr)
    return counts


def repair_aloud(counts: Counts) -> Counts:
    """Repair a series, and print each change to standard error."""
    repaired = repair(counts)
    changes = repaired.notes[len(counts.notes) :] or ("There was nothing to repair.",)
    print(*changes, sep="\n", file=sys.stderr)
    return repaired


def run(arguments: argparse.Namespace) -> None:
    counts = read_from_arguments(arguments.file, arguments)
    by_role = defaultdict(list)
    for name, role in counts.roles:
        by_role[role].append(name)
    print("Roles of the columns:", file=sys.stderr)
    for role, names in by_role.items():
        print(f"  {role}: {listing(names, most=12)}", file=sys.stderr)
    print(f"{counts!r}.", file=sys.stderr)
    print("date,cumulative" if counts.dated else "day,cumulative")
    for when, total in counts.cumulative.items():
        print(f"{when:%Y-%m-%d}" if counts.dated else f"{when:.15g}", f"{total:.15g}", sep=",")


def _unit(text: str) -> str:
    return text.lower().removesuffix("s")


def _pair(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write COLUMN=VALUE, and not {text!r}")
    return column.strip(), value.strip()


def refuse_file_options(arguments: argparse.Namespace, *others: str) -> None:
    """For a published place. ``others`` name further options that only a file can use."""
    options = argparse.ArgumentParser()
    add_reading_arguments(options)
    for name, default in (vars(options.parse_args([])) | dict.fromkeys(others)).items():
        if name not in ("place", "measure", "repair") and getattr(arguments, name) != default:
            raise InputError("Options for reading, such as --column and --daily, apply to a FILE.")
