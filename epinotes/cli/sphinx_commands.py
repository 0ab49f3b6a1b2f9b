"""A Sphinx extension that writes the command-line appendix from the parsers."""

import argparse
import re
from typing import Any

from sphinx.application import Sphinx

from epinotes.cli import build_parser
from epinotes.views.tables.text import escape_markdown

_PLACE = "<!-- The build writes the commands here, from their parsers. -->"
_MANY = 10  # So many options that an earlier command shares are not described again.


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.connect("source-read", _fill)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _fill(app: Sphinx, docname: str, source: list[str]) -> None:
    if _PLACE in source[0]:
        app.env.note_reread()
        source[0] = source[0].replace(_PLACE, _page())


def _page() -> str:
    """Each command, with its usage and its options."""
    (commands,) = (action for action in build_parser()._actions if isinstance(action.choices, dict))
    blocks: list[str] = []
    first: dict[str, str] = {}
    for name, parser in dict(commands.choices).items():  # type: ignore[arg-type]
        formatter = argparse.HelpFormatter(parser.prog)
        actions = [a for a in parser._actions if a.dest != "help" and a.help != argparse.SUPPRESS]
        formatter.add_usage(None, actions, parser._mutually_exclusive_groups, prefix="")
        usage = re.sub(r"\x1b\[[\d;]*m", "", formatter.format_help())
        usage = " ".join(usage.split())  # The page wraps it to its own width.
        blocks += [f"## epinotes {name}", _sentence(parser.description), f"```text\n{usage}\n```"]
        options = []
        for action in actions:
            value = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
            term = f"{', '.join(action.option_strings)} {value}".strip()
            meaning = formatter._expand_help(action) if action.help else "see the usage above"
            options.append(f"`{term}`\n: {_sentence(meaning)}")
        shared = [option for option in options if first.setdefault(option, name) != name]
        homes = {first[option] for option in shared}
        if len(shared) < _MANY:
            blocks += options
        else:
            links = " and ".join(f"[`epinotes {home}`](#epinotes-{home})" for home in sorted(homes))
            blocks += [option for option in options if option not in shared]
            blocks.append(f"Its other options are described under {links}.")
    return "\n\n".join(blocks)


def _sentence(text: str) -> str:
    sentence = escape_markdown(text[0].upper() + text[1:].rstrip("."))
    return re.sub(r"--[a-z-]+", r"`\g<0>`", sentence) + "."
