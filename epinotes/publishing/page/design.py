"""The book's typefaces and mark, and a box of its own for each kind of note."""

import re
import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

_FONTS = {
    "font_source_serif_pro": ("SourceSerifPro", "Regular It Semibold"),
    "font_source_sans_pro": ("SourceSansPro", "Regular It Semibold"),
}
_BOXES = {
    "In this chapter": "aims",
    "Predict": "predict",
    "Try it": "predict",
    "Warning": "caution",
}
_MONTHS = "January February March April May June July August September October November December"
_TIED_SPACE = re.compile(
    r"\b((?:[Cc]hapter|[Ff]igure|[Ee]xercise|[Ee]quation|[Ss]tage|[Dd]ay|[Ww]eek)s?) (?=\(?\d)"
    rf"|\b(\d\d?) (?=(?:{_MONTHS.replace(' ', '|')})\b)"
    r"|\b([Tt]ables?|[Ss]ections?|[Ee]xperiments?|Figs?\.|Eqs?\.|[Ss]tages?) (?=\d|[IV]+\b)"
    r"|(\.)\s(?=\($)"  # The glossary's link to a chapter
    r"|(\([−+]?[\d.,]+) (?=to [−+]?\d)|(?<=\d )(to) (?=[−+]?[\d.,]+\))"  # An interval
    r"|(,) (?=%)|\b(per) (?=day\b)|(\d) (?=(?:min|MB)\b)|^(\d\d?\.) (?=[A-Z])"
)
_GENERATED = ("/ledger", "/api", "/command-line")
_SUBSCRIPT = re.compile(r"(?<=\b[^\W\d_])_([^\W_]{1,4})\b")


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.add_css_file("design.css", priority=910)
    app.connect("config-inited", _set_favicon)
    app.connect("config-inited", _size_formulas)
    app.connect("doctree-read", _name_boxes)
    app.connect("doctree-read", _spell_title, priority=100)  # before Sphinx collects the titles
    app.connect("doctree-read", _lower_subscripts)
    app.connect("doctree-resolved", _tie_numbers)
    app.connect("build-finished", _copy_fonts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _set_favicon(app: Sphinx, config: Config) -> None:
    config.html_favicon = str(Path(__file__).parents[1] / "static" / "mark.svg")


def _size_formulas(app: Sphinx, config: Config) -> None:
    """MathJax would measure whichever typeface had loaded, so its size would vary by visit."""
    sizes = {"chtml": {"matchFontHeight": False, "scale": 1.06}}
    config.mathjax3_config = sizes | (config.mathjax3_config or {})


def _name_boxes(app: Sphinx, doctree: nodes.document) -> None:
    """Notebooks have only plain blockquotes, which their first words tell apart."""
    for quote in doctree.findall(nodes.block_quote):
        text = quote.astext()
        quote["classes"] += [kind for start, kind in _BOXES.items() if text.startswith(start)]
    for section in doctree.findall(nodes.section):
        if section[0].astext().startswith("Exercise "):
            section["classes"].append("exercise")


def _spell_title(app: Sphinx, doctree: nodes.document) -> None:
    """A page's title is in the menu of every page, and those with no formula load no MathJax."""
    title = doctree.next_node(nodes.title)
    for formula in (
        list(title.findall(nodes.math)) if title and app.builder.format == "html" else []
    ):
        if symbol := re.fullmatch(r"(\w)_(\w)", formula.astext()):
            formula.replace_self(nodes.emphasis("", symbol[1], nodes.subscript("", symbol[2])))


def _lower_subscripts(app: Sphinx, doctree: nodes.document) -> None:
    """Claims, docstrings and help say R_t or I_s in plain text, since a terminal prints them."""
    for text in list(doctree.findall(nodes.Text)) if app.env.docname.endswith(_GENERATED) else []:
        if isinstance(text.parent, nodes.paragraph) and len(parts := _SUBSCRIPT.split(text)) > 1:
            pieces = [
                nodes.subscript("", p) if k % 2 else nodes.Text(p) for k, p in enumerate(parts)
            ]
            text.parent.replace(text, pieces)


def tied(text: str) -> str:
    """The text, with no line break between a number and the word that it belongs to.

    >>> tied("In chapter 7, equation (7.3), 2 days from 8 May").replace("\\xa0", "~")
    'In chapter~7, equation~(7.3), 2 days from 8~May'
    >>> tied("7.4 (6.9 to 7.9) in Table 2").replace("\\xa0", "~")
    '7.4 (6.9~to~7.9) in Table~2'
    """
    return _TIED_SPACE.sub(lambda found: f"{found[0][:-1]}\N{NO-BREAK SPACE}", text)


def _tie_numbers(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    prose = nodes.paragraph | nodes.strong | nodes.emphasis | nodes.reference | nodes.inline
    for text in list(doctree.findall(nodes.Text)) if app.builder.format == "html" else []:
        if isinstance(text.parent, prose) and (joined := tied(text)) != text:
            text.parent.replace(text, nodes.Text(joined))


def _copy_fonts(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    folder = Path(app.outdir, "_static", "fonts")
    folder.mkdir(parents=True, exist_ok=True)
    for package, (family, styles) in _FONTS.items():
        files = Path(str(distribution(package).locate_file(f"{package}/files")))
        shutil.copyfile(files / "LICENSE.txt", folder / f"{family}-LICENSE.txt")
        for name in (f"{family}-{style}.otf" for style in styles.split()):
            shutil.copyfile(files / name, folder / name)
