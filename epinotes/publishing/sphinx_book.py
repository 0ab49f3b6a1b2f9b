"""The Sphinx extension: folded solutions, captions, alternative text, and a self-contained site."""

import base64
import hashlib
import json
import re
from itertools import groupby
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from epinotes.publishing.api_page import api_page
from epinotes.publishing.contents import notebooks
from epinotes.publishing.dark_figures import dark_png

_API = "<!-- The build writes the API here, from the docstrings. -->"
_STATIC = Path(__file__).with_name("static")
Cell = dict[str, Any]


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.setup_extension("epinotes.publishing.sphinx_explorers")
    app.setup_extension("epinotes.publishing.sphinx_print")
    app.setup_extension("epinotes.publishing.lite.sphinx_button")
    for feature in ("design", "definitions", "answers", "phase_planes"):
        app.setup_extension(f"epinotes.publishing.page.{feature}")
    app.connect("config-inited", lambda _, config: config.html_static_path.append(str(_STATIC)))
    app.add_css_file("book.css", priority=900)
    app.add_js_file("book.js", defer="defer")
    app.connect("source-read", _fill_reference)
    app.connect("autodoc-process-docstring", _name_no_type, priority=100)
    app.connect("autodoc-process-signature", _hide_private_fields)
    app.connect("autodoc-skip-member", _is_bare_field)
    app.connect("source-read", _prepare_notebook, priority=600)
    app.connect("doctree-read", _describe_images, priority=100)
    app.connect("doctree-read", _join_captions, priority=100)
    app.connect("doctree-read", _tidy_text)
    app.connect("doctree-read", _tie_punctuation)
    app.connect("doctree-read", _allow_tags)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _wrap_downloads)
    app.connect("build-finished", _write_dark_figures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _fill_reference(app: Sphinx, docname: str, source: list[str]) -> None:
    if _API in source[0]:
        app.env.note_reread()
        source[0] = source[0].replace(_API, api_page(notebooks(Path(app.srcdir))))


def _name_no_type(app: Sphinx, what: str, name: str, _: Any, __: Any, lines: list[str]) -> None:
    """Napoleon takes all that comes before a property's first colon for its type."""
    if lines and lines[0] and what in ("property", "attribute"):
        lines[0] = f": {lines[0]}"


def _hide_private_fields(app: Sphinx, what: str, *about: Any) -> tuple[str, None] | None:
    """A result that only the package can make shows no arguments."""
    signature = about[-2] or ""
    return ("", None) if what == "class" and re.search(r"[( ]_\w", signature) else None


def _is_bare_field(app: Sphinx, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """A named tuple's signature lists its fields, and their own docstrings add nothing."""
    return str(getattr(member, "__doc__", "")).startswith("Alias for field number") or None


def _prepare_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    if Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    notebook["metadata"].setdefault("language_info", {"name": "python"})  # for a draft, not yet run
    alternatives = app.env.temp_data.setdefault("epinotes_alt", {})
    for cell in notebook["cells"]:
        if app.builder.format == "latex" and "hide-input" in _tags(cell):
            cell["metadata"]["tags"] = ["remove-input", *set(_tags(cell)) - {"hide-input"}]
        if not cell.get("outputs") and re.match(r"(from \S+ )?import ", "".join(cell["source"])):
            cell["metadata"]["mystnb"] = {
                "code_prompt_show": "Show the set-up",
                "code_prompt_hide": "Hide the set-up",
            }
        if "hide-cell" in _tags(cell):  # The fold holds the output too.
            cell["metadata"]["mystnb"] = {"code_prompt_show": "Show", "code_prompt_hide": "Hide"}
        for output in cell.get("outputs", []):
            data, about = output.get("data", {}), output.get("metadata", {})
            ours = about.get("epinotes", {})
            if ours.get("role") == "caption":
                caption = "".join(data["text/plain"])
                data["text/markdown"] = f"~~~{{container}} figurecaption\n\n{caption}\n~~~"
            if "image/png" in data:
                # MyST-NB names an image's file by this hash, and passes on no alternative text.
                name = hashlib.sha256(base64.b64decode("".join(data["image/png"]))).hexdigest()
                alternatives[name] = about.get("image/png", {}).get("alt") or ours.get("alt")
    notebook["cells"] = _fold_solutions(notebook["cells"])
    source[0] = json.dumps(notebook)


def _fold_solutions(cells: list[Cell]) -> list[Cell]:
    folded: list[Cell] = []
    for is_solution, run in groupby(cells, key=lambda cell: "solution" in _tags(cell)):
        group = list(run)
        if is_solution:
            for cell in group:
                if cell["cell_type"] == "markdown":
                    # A heading would start a section, which cannot end inside a fold.
                    cell["source"] = re.sub(r"(?m)^##+ (.*)", r"**\1**\n", "".join(cell["source"]))
            opening = '<details class="solution"><summary>Solution</summary>'
            group = [_markdown(opening, f"open-{len(folded)}"), *group]
            group.append(_markdown("</details>", f"close-{len(folded)}"))
        folded += group
    return folded


def _describe_images(app: Sphinx, doctree: nodes.document) -> None:
    alternatives = app.env.temp_data.get("epinotes_alt", {})
    for image in doctree.findall(nodes.image):
        if alt := alternatives.get(Path(image["uri"]).stem):
            image["alt"] = alt
            if app.builder.format == "latex":
                pixels = float(str(image.get("width", 640)).removesuffix("px"))
                image["width"], image["align"] = f"{min(pixels / 9, 100):.0f}%", "center"
        if image.get("alt") and image["uri"].endswith(".png"):
            image["classes"] += ["figure-image", "no-scaled-link"]


def _join_captions(app: Sphinx, doctree: nodes.document) -> None:
    """Put each picture and its caption in one box, which a page break does not split."""
    for caption in list(doctree.findall(nodes.container)):
        if "figurecaption" in caption["classes"]:
            output = caption.parent.parent  # It stands among the other forms of its output.
            cell, place = output.parent, output.parent.index(output)
            if place:
                pair = cell[place - 1 : place + 1]
                cell[place - 1 : place + 1] = [nodes.container("", *pair, classes=["picture"])]


def _tidy_text(app: Sphinx, doctree: nodes.document) -> None:
    """Keep a number on the line of its per cent sign, and drop a heading that says nothing."""
    for text in list(doctree.findall(nodes.Text)):
        if " %" in text and isinstance(text.parent, nodes.paragraph | nodes.strong):
            text.parent.replace(text, nodes.Text(re.sub(r"(?<=\d) %", "\u00a0%", text)))
    for rubric in list(doctree.findall(nodes.rubric)):
        if rubric.astext() == "Examples":
            rubric.parent.remove(rubric)


def _tie_punctuation(app: Sphinx, doctree: nodes.document) -> None:
    """Let no line break between a formula and the bracket, comma or full stop beside it."""
    for formula in list(doctree.findall(nodes.math)) if app.builder.format == "html" else []:
        siblings = formula.parent
        place = siblings.index(formula)
        after = siblings[place + 1] if place + 1 < len(siblings) else None
        if isinstance(after, nodes.Text) and (marks := re.match(r"[.,:;?!)]+", after)):
            tied = nodes.inline("", "", formula, nodes.Text(marks[0]), classes=["tied"])
            siblings[place : place + 2] = [tied, nodes.Text(after[marks.end() :])]
            before = siblings[place - 1] if place else None
            if isinstance(before, nodes.Text) and before.endswith("("):
                siblings[place - 1] = nodes.Text(before[:-1])
                tied.insert(0, nodes.Text("("))


def _allow_tags(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx sets an equation in a ``split``, where it may not have a number of its own."""
    for block in doctree.findall(nodes.math_block):
        if r"\tag{" in block.astext() and not block.get("nowrap"):
            formula = f"\\begin{{equation*}}\n{block.astext().strip()}\n\\end{{equation*}}"
            block[:], block["nowrap"] = [nodes.Text(formula)], True


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Jupyter Book always adds this, twice, and the second copy raises a script error."""
    for key in ("script_files", "css_files"):
        context[key][:] = [
            file
            for file in context[key]
            if "thebe" not in f"{file.filename} {file.attributes.get('body', '')}".lower()
        ]


def _wrap_downloads(app: Sphinx, failure: Exception | None) -> None:
    """Write each notebook as a script too, which is how book.js gets at it from ``file://``."""
    for notebook in Path(app.outdir, "_sources").rglob("*.ipynb"):
        script = f"window.epinotesNotebook = {json.dumps(notebook.read_bytes().decode())};\n"
        notebook.with_suffix(".ipynb.js").write_text(script, encoding="ascii")


def _write_dark_figures(app: Sphinx, failure: Exception | None) -> None:
    """Give each picture a twin of the same name in ``dark/``, where book.js looks for it."""
    for picture in Path(app.outdir, "_images").glob("*.png"):
        twin = picture.parent / "dark" / picture.name
        twin.parent.mkdir(exist_ok=True)
        twin.write_bytes(dark_png(picture.read_bytes()))


def _tags(cell: Cell) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def _markdown(text: str, name: str) -> Cell:
    return {"cell_type": "markdown", "id": name, "metadata": {}, "source": text}
