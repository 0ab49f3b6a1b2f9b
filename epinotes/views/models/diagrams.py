"""A model's flow diagram, laid out by itself. All lengths here are inches."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.textpath import text_to_path

from epinotes.dynamics.model import Model
from epinotes.errors import InputError
from epinotes.views.figures.drawing import figure, show
from epinotes.views.figures.style import COLOURS, INK, POINTS, WIDTH
from epinotes.views.models.formulas import latex, short_rates, symbol
from epinotes.views.models.layout import Edge, arrange, depths

_HALF_BOX = np.array([0.32, 0.23])
_ARROW = "#5A5A5A"
_SHADED = "Shaded: counted as infected"  # A model may leave out those who can infect nobody.
_RATE_POINTS = 14
_MOST_COMPARTMENTS = 16
_MOST_LABELS = 15
_MOST_IN_A_ROW = 4
_FURTHEST = 2.7


@dataclass(frozen=True)
class _Arrow:
    path: np.ndarray
    rate: str


def flow_diagram(
    model: Model,
    *,
    caption: str,
    alt: str,
    rates: bool | None = None,
    places: Mapping[str, tuple[float, float]] | None = None,
) -> None:
    """Show a model as boxes and arrows. The infected compartments are shaded.

    Parameters
    ----------
    model
        With at most 16 compartments. Counters are not drawn.
    caption, alt
        As for ``show``.
    rates
        Whether each arrow carries its flow, in people a day. By default they do if there are at
        most 15. A flow that does not fit beside its arrow is written under the diagram.
    places
        The centre of every box, if you would rather lay them out yourself: inches to the right of
        the middle (at most 2.7 either way), and inches upwards.

    Examples
    --------
    >>> from epinotes.models.basic import SIR
    >>> flow_diagram(SIR, caption="Two flows.", alt="Arrows lead from S to I, and from I to R.")
    Two flows.
    """
    show(draw(model, rates, places), caption=caption, alt=alt)


def draw(
    model: Model,
    rates: bool | None = None,
    places: Mapping[str, tuple[float, float]] | None = None,
) -> Figure:
    """The figure that ``flow_diagram`` shows."""
    names = model.compartments
    if len(names) > _MOST_COMPARTMENTS:
        raise InputError(
            f"A diagram holds {_MOST_COMPARTMENTS} compartments, and this model has {len(names)}."
        )
    short, meanings = short_rates(model)
    number = {name: k for k, name in enumerate(model.structure.compartments)}
    totals: dict[tuple, sp.Expr] = defaultdict(int)
    for flow, rate in zip(model.flows, short, strict=True):
        totals[number.get(flow.source), number.get(flow.target)] += rate
    edges = tuple(ends for ends in totals if None not in ends)
    centres = _centres(len(names), edges) if places is None else _placed(names, places)
    arrows: dict[tuple, _Arrow] = {}
    for ends in sorted(totals, key=lambda ends: None in ends):
        drawn = [arrow.path for arrow in arrows.values()]
        if None in ends:
            path = _stub(ends, centres, drawn)
        else:
            path = _route(ends, centres, drawn, two_way=ends[::-1] in totals)
        arrows[ends] = _Arrow(path, f"${latex(totals[ends], model)}$")

    fig, ax = figure(layout="none")
    for name, centre in zip(names, centres, strict=True):
        _box(ax, name, centre, name in model.infected)
    for arrow in arrows.values():
        _line(ax, arrow.path)
    extent = [centres - _HALF_BOX, centres + _HALF_BOX, *(a.path for a in arrows.values())]
    key = []
    if rates or (rates is None and len(arrows) <= _MOST_LABELS):
        key = [f"${symbol(str(name))} = {latex(v, model)}$" for name, v in meanings.items()]
        for ends in _label(ax, arrows, centres, extent):
            source, target = (r"\emptyset" if k is None else symbol(names[k]) for k in ends)
            key.append(rf"${source} \rightarrow {target}$:  {arrows[ends].rate}")
    key = [line.replace(r"\frac", r"\dfrac") for line in key]  # \frac sets its parts small.
    _frame(fig, ax, np.concatenate(extent), key)
    return fig


def _centres(count: int, edges: tuple[Edge, ...]) -> np.ndarray:
    depth = np.array(depths(count, edges))
    if count <= _MOST_IN_A_ROW and len(set(depth)) == count:
        return np.column_stack(
            [(depth - depth.mean()) * min(2.0, 5.4 / max(count - 1, 1)), 0 * depth]
        )
    cells = np.array(arrange(count, edges))
    x = cells[:, 0] - (cells[:, 0].min() + cells[:, 0].max()) / 2
    rows = np.unique(cells[:, 1], return_inverse=True)[1]
    return np.column_stack([x * min(1.15, 2.5 / max(x.max(), 1)), -1.1 * rows])


def _placed(names: Sequence[str], places: Mapping[str, tuple[float, float]]) -> np.ndarray:
    if set(places) != set(names):
        raise InputError(f"`places` needs a place for each of {', '.join(names)}, and no other.")
    if any(np.shape(place) != (2,) or not np.isfinite(place).all() for place in places.values()):
        raise InputError("Each place is a pair of numbers, (x, y).")
    centres = np.array([places[name] for name in names], dtype=float)
    for k, name in enumerate(names):
        if abs(centres[k, 0]) > _FURTHEST:
            raise InputError(f"{name} is more than {_FURTHEST} inches from the middle.")
        if _within(centres[:k], centres[[k]], 2 * _HALF_BOX + 0.25).any():
            raise InputError(f"{name} is too close to another box for an arrow to fit.")
    return centres


def _route(ends: Edge, centres: np.ndarray, drawn: list[np.ndarray], two_way: bool) -> np.ndarray:
    """The straightest curve that keeps clear of the other boxes, and if it can, of arrows."""
    start, end = centres[list(ends)]
    others = np.delete(centres, ends, axis=0)
    left = np.array([start[1] - end[1], end[0] - start[0]]) / np.hypot(*(end - start))
    s = np.linspace(0, 1, 161)[:, None]
    options = []
    for bend in (0.17, 0.45, 0.7, 1.0) if two_way else (0, 0.3, -0.3, 0.62, -0.62, 0.95, -0.95):
        path = start + s * (end - start) + 4 * s * (1 - s) * bend * left
        path = path[~_within(path, np.array([start, end]), _HALF_BOX + 0.04)]
        blocked = _within(path, others, _HALF_BOX + 0.07).any() or abs(path[:, 0]).max() > 3.1
        crowding = sum(_within(path, other[::4], np.full(2, 0.06)).any() for other in drawn)
        options.append((100 * blocked + 2 * bool(bend) + 3 * abs(bend) + crowding, path))
    return min(options, key=lambda option: option[0])[1]


def _stub(ends: tuple, centres: np.ndarray, drawn: list[np.ndarray]) -> np.ndarray:
    """A birth or a death: a short arrow on the side of its box that has room."""
    arriving = ends[0] is None
    box = ends[1] if arriving else ends[0]
    ways = [(0, -1), (0.8, -0.6), (-0.8, -0.6), (1, 0), (-1, 0), (0, 1), (0.8, 0.6), (-0.8, 0.6)]
    options = []
    for order, way in enumerate(ways):
        path = centres[box] + np.linspace(0, 1.1, 111)[:, None] * way * (-1 if arriving else 1)
        path = path[~_within(path, centres[[box]], _HALF_BOX + 0.04)][:42]
        blocked = _within(path, np.delete(centres, box, axis=0), _HALF_BOX + 0.25).any()
        crowding = sum(_within(path[10:], other, np.full(2, 0.2)).any() for other in drawn)
        outside = abs(path[:, 0]).max() > 3.1
        options.append((10 * (int(blocked) + int(outside)) + crowding + order / 10, path))
    return min(options, key=lambda option: option[0])[1][:: -1 if arriving else 1]


def _label(
    ax: Axes, arrows: dict[tuple, _Arrow], centres: np.ndarray, extent: list[np.ndarray]
) -> list[tuple]:
    """Write each rate beside its arrow, or else across it. Give the arrows that had no room."""
    taken = [(centre, _HALF_BOX) for centre in centres]
    left_over = []
    for ends, arrow in sorted(arrows.items(), key=lambda item: -len(item[1].rate)):
        half = _half_size(arrow.rate)
        others = [other.path for other in arrows.values() if other is not arrow]
        options = []
        for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8):
            at = int(share * (len(arrow.path) - 2))
            dx, dy = arrow.path[at + 1] - arrow.path[at]
            normal = np.array([-dy, dx]) / np.hypot(dx, dy)
            for side in (1, -1, 0):
                spot = arrow.path[at] + side * normal * (np.abs(normal) @ half + 0.05)
                if (
                    abs(spot[0]) + half[0] > WIDTH / 2
                    or any((abs(spot - centre) < half + size).all() for centre, size in taken)
                    or any(_within(path, spot[None], half).any() for path in others)
                    or _within(arrow.path[-1:], spot[None], half + 0.1 * (side == 0)).any()
                ):
                    continue
                doubt = sum(_within(path, spot[None], half + 0.16).any() for path in others)
                options.append((2 * doubt + 0.9 * (side == 0) + abs(share - 0.5), side, spot))
        if not options:
            left_over.append(ends)
            continue
        _, side, spot = min(options, key=lambda option: option[0])
        ground = None if side else {"facecolor": "white", "linewidth": 0, "pad": 1.5}
        x, y = spot
        ax.text(x, y, arrow.rate, ha="center", va="center", fontsize=_RATE_POINTS, bbox=ground)
        taken.append((spot, half + np.array([0.15, 0])))  # Two rates must not read as a product.
        extent.append(np.array([spot - half, spot + half]))
    return left_over


def _half_size(text: str) -> np.ndarray:
    font = FontProperties(size=_RATE_POINTS)
    width, height, _ = text_to_path.get_text_width_height_descent(text, font, ismath=True)
    return np.round(np.array([width, max(height, _RATE_POINTS)]) / 144 + 0.023, 3)


def _within(points: np.ndarray, centres: np.ndarray, half: np.ndarray) -> np.ndarray:
    # The slack keeps points that lie exactly on an edge on the same side on every processor.
    return np.asarray((np.abs(points[:, None] - centres) < half + 1e-7).all(axis=2).any(axis=1))


def _box(ax: Axes, name: str, centre: np.ndarray, infected: bool) -> None:
    colour = COLOURS.get(name) or COLOURS.get(name[0]) or COLOURS["red" if infected else "grey"]
    corner, (width, height) = centre - _HALF_BOX, 2 * _HALF_BOX
    ax.add_patch(
        FancyBboxPatch(
            (corner[0], corner[1]),
            width,
            height,
            boxstyle="round,pad=0,rounding_size=0.09",
            facecolor=to_rgba(colour, 0.28) if infected else "white",
            edgecolor=colour,
            linewidth=2,
        )
    )
    label = f"${symbol(name)}$"
    size = min(17, _RATE_POINTS * _HALF_BOX[0] / _half_size(label)[0])
    ax.text(centre[0], centre[1], label, ha="center", va="center", fontsize=size)


def _line(ax: Axes, path: np.ndarray) -> None:
    tip, way = path[-1], (path[-1] - path[-4]) / np.hypot(*(path[-1] - path[-4]))
    base, across = tip - 0.12 * way, 0.048 * np.array([-way[1], way[0]])
    shaft = path[np.hypot(*(path - tip).T) > 0.1207]
    ax.plot(*np.vstack([shaft, base]).T, color=_ARROW, linewidth=1.4)
    ax.add_patch(Polygon([tip, base + across, base - across], color=_ARROW, linewidth=0))


def _frame(fig: Figure, ax: Axes, extent: np.ndarray, key: list[str]) -> None:
    """Write the key under the diagram, and fit the figure to both."""
    bottom, top = extent[:, 1].min() - 0.1, extent[:, 1].max() + 0.12
    # Blank margins would only make a phone shrink the type.
    left, right = extent[:, 0].min() - 0.08, extent[:, 0].max() + 0.08
    reach = max([-left, right, 1.2, *(_half_size(line)[0] + 0.05 for line in key)])
    reach = min(WIDTH / 2, np.ceil(reach * 20 - 1e-6) / 20)
    for line in key:
        half = _half_size(line)
        size = _RATE_POINTS * min(1, WIDTH / 2 / half[0])
        ax.text(0, bottom - 0.05, line, ha="center", va="top", fontsize=size, color=INK)
        bottom -= 2 * half[1] + 0.1
    ax.text(0, bottom - 0.05, _SHADED, ha="center", va="top", size=POINTS, color=_ARROW)
    bottom -= 0.32
    ax.set(xlim=(-reach, reach), ylim=(bottom, top))
    ax.set_position((0, 0, 1, 1))
    ax.set_axis_off()
    fig.set_size_inches(2 * reach, top - bottom)
