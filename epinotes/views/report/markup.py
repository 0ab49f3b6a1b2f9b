"""The pieces of a page. They are built as a tree, so that text can never become markup."""

import base64
from collections.abc import Callable, Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement

from matplotlib.figure import Figure

from epinotes.views.report import words
from epinotes.views.report.figures import svg

Content = Element | str | None
WIDE, NARROW = 8.6, 4.3
"""Inches. Type then has about the same size in a page's column and on a phone."""


def tag(name: str, /, *children: Content, kind: str = "", **attributes: str) -> Element:
    """An element, whose class is ``kind``. ``None`` among the children is left out."""
    named = attributes | ({"class": kind} if kind else {})
    element = Element(name, {key: _printable(value) for key, value in named.items()})
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + _printable(child)
        elif child:
            element.text = (element.text or "") + _printable(child)
    return element


def prose(name: str, text: str, kind: str = "") -> Element:
    """A sentence of ours, in the page's style, with R_t given its subscript."""
    first, *rest = words.unbroken(words.restyled(text)).split("R_t")
    element = tag(name, first, kind=kind)
    for part in rest:
        symbol = SubElement(element, "var")
        symbol.text, symbol.tail = "R", _printable(part)
        SubElement(symbol, "sub").text = "t"
    return element


def bullets(lines: Iterable[str], kind: str = "") -> Element | None:
    items = [prose("li", line) for line in lines]
    return tag("ul", *items, kind=kind) if items else None


def grid(heads: Sequence[str], rows: Iterable[Sequence[Content]]) -> Element:
    """A table, in which each row's first cell names it."""
    top = tag("tr", *(tag("th", head, scope="col") for head in heads))
    body = (
        tag("tr", tag("th", first, scope="row"), *(tag("td", cell) for cell in rest))
        for first, *rest in rows
    )
    return tag("table", tag("thead", top), tag("tbody", *body))


def image(draw: Callable[[Figure], object], width: float, height: float, alt: str) -> Element:
    return tag("img", src=_address(svg(draw, width, height)), alt=alt)


def picture(draw: Callable[[Figure], object], height: float, alt: str, caption: str) -> Element:
    """A figure, drawn once for a page and once for a phone."""
    narrow = _address(svg(draw, NARROW, 0.92 * height))
    source = tag("source", media="screen and (max-width: 560px)", srcset=narrow)
    both = tag("picture", source, image(draw, WIDE, height, alt))
    return tag("figure", both, prose("figcaption", caption))


def _address(drawing: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}"


def _printable(text: str) -> str:
    """Without control characters, or a file name's undecodable bytes. Joiners are spelling."""
    return "".join(c if c.isprintable() or c in "\xa0\u200c\u200d" else " " for c in text)
