"""A box under each numerical exercise, which judges an answer as ``check`` does."""

import ast
import base64
import json
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from epinotes.errors import InputError
from epinotes.publishing.classroom import check_call, has_tag
from epinotes.publishing.page.markup import inline_html
from epinotes.views.exercises.checking import answer_key, rule_of


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.add_js_file("answers.js", defer="defer")
    app.connect("source-read", _add_boxes, priority=550)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def answer_box(exercise: str, answer: ast.expr) -> str:
    """The HTML of one box. ``answer`` is what the notebook passes to ``check``."""
    rule = rule_of(exercise)
    fields = "".join(
        f"<label><span>{name}</span> "
        f'<input type="{"date" if rule.is_date else "text"}" autocomplete="off" required></label>'
        for name in _labels(exercise, answer, len(rule.right))
    )
    # Encoded, so that neither the site's search nor a glance at the source gives it away.
    ranges = base64.b64encode(json.dumps([rule.right, rule.close]).encode()).decode()
    messages = "".join(
        f'<template data-verdict="{verdict}">{inline_html(text)}</template>'
        for verdict, text in rule.messages.items()
    )
    return (
        f'<form class="answer" aria-label="Check your answer to exercise {escape(exercise)}" '
        f'data-ranges="{ranges}" hidden>{fields}<button>Check</button>'
        f'<p role="status"></p>{messages}</form>'
    )


def _labels(exercise: str, answer: ast.expr, count: int) -> list[str]:
    """The label of each field, as HTML."""
    if count == 1:
        named = (
            f' for <code class="literal">{answer.id}</code>' if isinstance(answer, ast.Name) else ""
        )
        return [f"Your answer{named}"]
    names: list[str] = answer_key(exercise).get("names", [])
    if len(names) != count:
        raise InputError(f"Exercise {exercise} asks for {count} numbers: give it {count} `names`.")
    return list(map(escape, names))


def _add_boxes(app: Sphinx, docname: str, source: list[str]) -> None:
    if app.builder.format != "html" or Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    cells: list[Any] = []
    place = 0  # before the solution, or where it would be
    for cell in notebook.cells:
        if has_tag(cell, "check"):
            html = answer_box(*check_call(cell))
            cells.insert(place, nbformat.v4.new_markdown_cell(html))
            place += 1
        cells.append(cell)
        if not has_tag(cell, "solution"):
            place = len(cells)
    notebook.cells = cells
    source[0] = json.dumps(notebook)
