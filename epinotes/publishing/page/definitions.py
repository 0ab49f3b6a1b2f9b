"""The glossary's definition, on hover, where a chapter first uses a term without defining it."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from epinotes.publishing.page.markup import inline_html

_GLOSSARY = "book/appendices/notation.md"
# Short single words, such as "mode", "prior" and "profile", are too often meant in another sense.
_SHORTEST_WORD = 9


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.add_js_file("definitions.js", defer="defer")
    app.connect("doctree-read", _mark_terms, priority=800)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def read_glossary(page: str) -> dict[str, str]:
    """Each term's definition, with its links to chapters turned into text.

    >>> read_glossary("## Glossary\\n\\nRate, $r$\\n: How fast.\\n  ([4](../04-a.ipynb))\\n")
    {'rate': 'How fast. (Chapter 4)'}
    """
    entries = re.findall(r"^(\S.*)\n: (.*(?:\n  .*)*)", page.partition("## Glossary")[2], re.M)
    found = {}
    for term, text in entries:
        text = re.sub(r"\(\[(?=\d)", "(Chapter [", " ".join(text.split()))
        found[re.split(r",| \(", term)[0].lower()] = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", text)
    return found


def _mark_terms(app: Sphinx, doctree: nodes.document) -> None:
    if app.builder.format != "html" or Path(app.env.doc2path(app.env.docname)).suffix != ".ipynb":
        return
    glossary = read_glossary(Path(app.srcdir, _GLOSSARY).read_text(encoding="utf-8"))
    terms = sorted((t for t in glossary if " " in t or len(t) >= _SHORTEST_WORD), key=len)
    names = "|".join(map(re.escape, reversed(terms)))
    # A seasonal amplitude is not the amplitude of a mode.
    pattern = re.compile(rf"(?<![\w-])(?<!seasonal )({names})s?(?![\w-])", re.IGNORECASE)
    met: set[str] = set()
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.strong):
            met.update(found[1].lower() for found in pattern.finditer(text))
        elif _is_prose(text.parent):
            pieces: list[nodes.Node] = []
            done = 0
            for found in pattern.finditer(text):
                if (term := found[1].lower()) not in met:
                    met.add(term)
                    html = (
                        f'<span class="term" tabindex="0">{found[0]}'
                        f"<template>{inline_html(glossary[term])}</template></span>"
                    )
                    pieces += [
                        nodes.Text(text[done : found.start()]),
                        nodes.raw("", html, format="html"),
                    ]
                    done = found.end()
            if pieces:
                text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


def _is_prose(node: nodes.Element) -> bool:
    """A paragraph of the chapter's own text: not of a box, a table, a list or an output."""
    return isinstance(node, nodes.paragraph) and isinstance(node.parent, nodes.section)
