"""``epinotes forecast``: the next weeks of a series, in the hubverse's model-output format."""

import argparse
import io
import sys
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from epinotes._files import text_cell
from epinotes.cli.outputs import PICTURES, check_output
from epinotes.cli.read import (
    add_reading_arguments,
    read_as_reported,
    refuse_file_options,
    repair_aloud,
)
from epinotes.data.counts import Counts
from epinotes.data.published import load_place
from epinotes.data.reader.request import WEEK_SYSTEMS
from epinotes.errors import InputError
from epinotes.inference.forecasts import Forecast, forecast


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # The reader has a --weeks of its own, and the one below serves for both.
    parser.conflict_handler = "resolve"
    add_reading_arguments(parser)
    add = parser.add_argument_group("the forecast").add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="leave out for a published --place")
    add("--to", dest="end", metavar="DATE", help="use no report after this date")
    add(
        "--weeks",
        action=_Weeks,
        metavar="N",
        help=f"how far ahead, 1 to 12 (default: 4); or {' or '.join(WEEK_SYSTEMS)}, for how "
        "the file's weeks are numbered. Repeat it to give both.",
    )
    add("--other", metavar="P", action="append", help="another place to learn from; repeat it")
    add("--use-cases", action="store_true", help="forecast deaths with the help of the cases")
    add("--cases-column", metavar="NAME", help="the same, with the cases in this column")
    add("--plot", type=Path, metavar="OUT", help=f"save a figure ({', '.join(PICTURES)})")
    add("--force", action="store_true", help="let --plot overwrite a file")
    parser.set_defaults(ahead=4)


class _Weeks(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, text: Any, option: Any = None) -> None:
        if text.lower() in WEEK_SYSTEMS:
            namespace.weeks = text.lower()
            return
        try:
            namespace.ahead = int(text)
        except ValueError:
            wanted = f"a whole number, or {' or '.join(WEEK_SYSTEMS)}"
            raise argparse.ArgumentError(self, f"give {wanted}, and not {text!r}") from None


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    counts = _series(arguments)
    cases = None
    if arguments.use_cases or arguments.cases_column:
        column = arguments.cases_column and [arguments.cases_column]
        cases = _companion(arguments, measure="cases", column=column)
        if cases.cumulative.equals(counts.cumulative):
            raise InputError("The cases are the very series to forecast. Add --measure deaths.")
    others = [_companion(arguments, place=[name]) for name in arguments.other or ()]
    result = forecast(counts, arguments.ahead, cases=cases, others=others)

    table = result.to_hubverse()
    for name in ("target", "location"):
        table[name] = text_cell(table[name].iloc[0])
    options: dict[str, Any] = {"float_format": "%.15g", "date_format": "%Y-%m-%d"}
    print(table.to_csv(index=False, lineterminator="\n", **options), end="")
    if not counts.dated:
        print("The series has no dates, so the dates are day numbers.", file=sys.stderr)
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if arguments.plot:
        _save_picture(result, arguments.plot)


def _check(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_output("--plot", arguments.plot, PICTURES, arguments.force)
    if arguments.file:
        rereads = arguments.other or arguments.use_cases or arguments.cases_column
        if rereads and str(arguments.file) == "-":
            raise InputError(
                "Standard input can be read only once. Give the cases or other places in a FILE."
            )
        return
    if not arguments.place:
        raise InputError("Give a FILE to forecast, or a published --place such as Pakistan.")
    if len(arguments.place) > 1:
        raise InputError("Give one published --place. For places to learn from, use --other.")
    refuse_file_options(arguments, "cases_column")


def _series(arguments: argparse.Namespace) -> Counts:
    """Cut at --to before any repair, which would otherwise spread later reports backwards."""
    if arguments.file:
        counts = read_as_reported(arguments.file, arguments)
    else:
        counts = load_place(arguments.place[0], arguments.measure or "cases")
        print(*counts.notes, sep="\n", file=sys.stderr)
    counts = counts.between(end=arguments.end)
    return repair_aloud(counts) if arguments.repair else counts


def _companion(arguments: argparse.Namespace, **changes: Any) -> Counts:
    """Another series of the same source, named in one line in place of all its notes."""
    with redirect_stderr(io.StringIO()):
        counts = _series(argparse.Namespace(**vars(arguments) | changes))
    print(f"Also read: {counts!r}.", file=sys.stderr)
    return counts


def _save_picture(result: Forecast, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    from epinotes.views.results.forecasts import plot_forecast

    plot_forecast(result).savefig(path)
    print(f"Saved {path}", file=sys.stderr)
