"""Phase planes in which the reader drops a point. ``<!-- phase plane: sir -->`` places one.

The flow and the eigenvectors come from the models. The script only follows the flow and draws.
"""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from html import escape
from typing import Any

import numpy as np
import sympy as sp
from sphinx.application import Sphinx

from epinotes.dynamics import Model
from epinotes.errors import InputError
from epinotes.models.basic import SEIR, SIR, E, I, S
from epinotes.publishing.page.markup import inline_html

Pair = tuple[float, float]


@dataclass(frozen=True)
class Case:
    """One flow of a plane, with the eigenvalues and real eigenvectors at an equilibrium."""

    label: str
    slopes: list[list[tuple[float, int, int]]]  # each a sum of terms c xⁱ yʲ, as (c, i, j)
    equilibrium: Pair
    eigenvalues: list[str]
    eigenvectors: list[Pair]
    threshold: float | None = None  # where an upright dotted line stands


@dataclass(frozen=True)
class Plane:
    axes: tuple[str, str]
    ranges: tuple[Pair, Pair]
    ticks: Pair  # their spacing
    start: Pair
    days_a_second: float
    choice: str
    cases: list[Case]
    caption: str
    largest_sum: float | None = None  # of the two coordinates
    line_name: str = "Eigenvector of"


def flow_case(label: str, slopes: sp.Matrix, variables: list[sp.Symbol], rest: Pair) -> Case:
    jacobian = slopes.jacobian(variables).subs(dict(zip(variables, rest, strict=True)))
    values, vectors = np.linalg.eig(np.array(jacobian, dtype=float))
    order = np.argsort(-values.real, kind="stable")
    terms = [sp.Poly(slope, *variables).terms() for slope in slopes]
    return Case(
        label,
        [[(float(c), int(i), int(j)) for (i, j), c in row] for row in terms],
        rest,
        [_number(values[k]) for k in order],
        [tuple(vectors[:, k].real.tolist()) for k in order if not values[k].imag],
    )


def _number(value: complex) -> str:
    turning = f" {'+' if value.imag > 0 else '-'} {abs(value.imag):.2f}i" if value.imag else ""
    return ((f"{value.real:+.2f}" if round(value.real, 9) else "0") + turning).replace("-", "−")


def _slopes(model: Model, variables: list[sp.Symbol]) -> sp.Matrix:
    values = {sp.Symbol(name): model[name] for name in model.parameters}
    return sp.Matrix([model.equations[variable] for variable in variables]).subs(values)


def _sir() -> Plane:
    town = SIR.with_parameters(N=1, gamma=0.2)
    flows = {r0: _slopes(town.with_parameters(beta=0.2 * r0), [S, I]) for r0 in (2.5, 5, 1.5, 0.8)}
    return Plane(
        ("Susceptible, S/N", "Infectious, I/N"),
        ((0, 1.04), (0, 0.6)),
        (0.2, 0.2),
        (0.95, 0.05),
        12,
        "Disease",
        [
            replace(flow_case(f"R₀ = {r0:g}", flow, [S, I], (1, 0)), threshold=1 / r0)
            for r0, flow in flows.items()
        ],
        "The SIR model, with an infectious period of five days. The open circle is the "
        "disease-free equilibrium. A wave leaves it along the straight, sloping line, which "
        "chapter 2 will call an eigenvector. Every trajectory is level where it crosses the dotted "
        "line, $S/N = 1/R_0$. Drop a point to the left of that, and prevalence only falls. No "
        "state lies beyond $S + I = N$.",
        largest_sum=1,
        line_name="Direction with",  # Chapter 1 has not met eigenvectors.
    )


def _seir() -> Plane:
    disease = SEIR.with_parameters(N=1, alpha=0.1, gamma=0.7)
    labels = {2.7: "β = 2.7: growth", 0.7: "β = 0.7: threshold", 0.2: "β = 0.2: decay"}
    flows = {b: _slopes(disease.with_parameters(beta=b), [E, I]).subs(S, 1) for b in labels}
    return Plane(
        ("Exposed, E", "Infectious, I"),
        ((0, 100), (-5, 25)),
        (20, 5),
        (0, 10),
        2.5,
        "Transmission",
        [flow_case(labels[beta], flow, [E, I], (0, 0)) for beta, flow in flows.items()],
        "The linear equations for $E$ and $I$, with $\\alpha = 0.1$ and $\\gamma = 0.7$ a day. "
        "From any start, the point moves quickly to the line of the leading eigenvector, and then "
        "slowly along it. The second eigenvector points to negative numbers of people.",
    )


def _linear() -> Plane:
    matrices: dict[str, list[list[float]]] = {
        "Our matrix: a saddle": [[-1, 4], [1, -1]],
        "With β = 1: a zero eigenvalue": [[-1, 1], [1, -1]],
        "With β = ¼: a stable node": [[-1, 0.25], [1, -1]],
        "A stable spiral": [[-0.3, -2], [2, -0.3]],
        "An unstable spiral": [[0.3, -2], [2, 0.3]],
    }
    state = sp.Matrix([E, I])
    return Plane(
        ("First entry, E", "Second entry, I"),
        ((-12, 12), (-8, 8)),
        (4, 4),
        (-7, 5),
        0.6,
        "Matrix",
        [flow_case(name, sp.Matrix(m) * state, [E, I], (0, 0)) for name, m in matrices.items()],
        "A point on an eigenvector's line stays on that line. In the saddle, try two starts on "
        "opposite sides of the dashed line. A spiral has no real eigenvector, so no line is drawn.",
    )


PLANES: dict[str, Callable[[], Plane]] = {"sir": _sir, "seir": _seir, "linear": _linear}
_MARKER = re.compile(r"<!-- phase plane: (\w+) -->")


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.add_js_file("phase-plane.js", defer="defer")
    app.connect("source-read", _fill_markers, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def plane_html(name: str) -> str:
    """One plane, on one line. It stays hidden where scripts do not run."""
    if name not in PLANES:
        raise InputError(f'There is no phase plane "{name}", only {", ".join(PLANES)}.')
    plane = asdict(PLANES[name]())
    caption = inline_html(
        f"**Drop a point, and watch it flow.** {plane.pop('caption')} Click or tap anywhere, or "
        "drag the dot. With a keyboard, select the dot and move it with the arrow keys."
    )
    return (
        f'<div class="phase-plane" data-plane="{escape(json.dumps(plane))}" hidden>'
        f'<div class="phase-caption"><p>{caption}</p></div></div>'
    )


def _fill_markers(app: Sphinx, docname: str, source: list[str]) -> None:
    def fill(marker: re.Match[str]) -> str:
        is_json = str(app.env.doc2path(docname)).endswith(".ipynb")
        return json.dumps(plane_html(marker[1]))[1:-1] if is_json else plane_html(marker[1])

    if app.builder.format == "html":
        source[0] = _MARKER.sub(fill, source[0])
