"""Draw the pictures of the linear algebra refresher, into book/appendices/pictures/."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.linalg import expm

from epinotes.views import COLOURS, figure, trajectory
from epinotes.views.figures.drawing import png

FOLDER = Path(__file__).parents[1] / "book" / "appendices" / "pictures"
L = np.array([[-1, 4], [1, -1]])
GROWING, DECAYING, OTHER = COLOURS["blue"], COLOURS["red"], COLOURS["data"]


def plane(ax: Axes, x: tuple[float, float], y: tuple[float, float]) -> None:
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.yaxis.label.set_rotation(0)  # On its side, an I is a mere stroke.
    ax.axhline(0, color=COLOURS["neutral"], linewidth=0.8, zorder=1)
    ax.axvline(0, color=COLOURS["neutral"], linewidth=0.8, zorder=1)


def arrow(
    ax: Axes, tip: Sequence[float], colour: str, tail: Sequence[float] = (0, 0), alpha: float = 1
) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "alpha": alpha}
    style |= {"shrinkA": 0, "shrinkB": 0, "mutation_scale": 18}
    ax.annotate("", (tip[0], tip[1]), (tail[0], tail[1]), arrowprops=style)


def eigenlines(ax: Axes) -> None:
    for slope, colour in ((0.5, GROWING), (-0.5, DECAYING)):
        ax.axline((0, 0), slope=slope, color=colour, linewidth=1, alpha=0.5, zorder=1)


def path(ax: Axes, matrix: ArrayLike, start: ArrayLike, days: float, *arrows: float) -> None:
    """A solution of the linear system, as far as it stays in the picture."""
    steps = np.multiply.outer(np.linspace(0, days, 400), np.asarray(matrix))
    x, y = (expm(steps) @ np.asarray(start)).T
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    inside = np.logical_and.accumulate((left <= x) & (x <= right) & (low <= y) & (y <= high))
    trajectory(ax, x[inside], y[inside], arrows or [0.5], color=OTHER, linewidth=1.4)


def eigenvectors() -> Figure:
    fig, ax = figure(height=3.9)
    plane(ax, (-7, 4.5), (-2, 4))
    eigenlines(ax)
    for vector, colour in (((1, 0), OTHER), ((2, 1), GROWING), ((2, -1), DECAYING)):
        arrow(ax, L @ vector, colour, alpha=0.5)
        arrow(ax, vector, colour)
    ax.text(1.1, 0, r"$\mathbf{x}$", va="bottom")
    ax.text(-1, 1.15, r"$L\mathbf{x}$", ha="center")
    ax.text(2.2, 0.6, r"$\mathbf{v}_1 = L\mathbf{v}_1$", color=GROWING)
    ax.text(1.9, -1.5, r"$\mathbf{v}_2$", color=DECAYING, ha="center")
    ax.text(-5.8, 3.2, r"$L\mathbf{v}_2 = -3\,\mathbf{v}_2$", color=DECAYING)
    ax.set(xlabel="$E$", ylabel="$I$")
    return fig


def amplitudes() -> Figure:
    fig, ax = figure(height=3.9)
    plane(ax, (-0.5, 9.5), (-1.7, 3.9))
    eigenlines(ax)
    arrow(ax, (8, 0), OTHER)
    arrow(ax, (4, 2), GROWING)
    arrow(ax, (8, 0), DECAYING, tail=(4, 2))
    ax.plot([8, 6.4], [0, 3.2], ":", color=COLOURS["neutral"])
    ax.plot(6.4, 3.2, "x", color=OTHER)
    ax.text(6.1, 3.25, "At right angles: wrong", ha="right")
    ax.text(5, -0.5, r"$\mathbf{x} = (8, 0)$", ha="center")
    ax.text(2, 1.3, r"$2\,\mathbf{v}_1$", color=GROWING, ha="right")
    ax.text(5.7, 1.35, r"$2\,\mathbf{v}_2$", color=DECAYING)
    ax.set(xlabel="$E$", ylabel="$I$")
    return fig


def saddle() -> Figure:
    fig, ax = figure(height=4.1)
    plane(ax, (0, 20), (0, 11.5))
    ax.axline((0, 0), slope=0.5, color=GROWING, linewidth=2, zorder=3)
    for start in ((3, 0), (8, 0), (14, 0), (0, 3), (0, 6), (0, 9)):
        path(ax, L, start, 3, 0.15)
    ax.plot(8, 0, "o", color=OTHER, clip_on=False)
    ax.text(19.8, 3.6, "The line of $\\mathbf{v}_1$:\n$E = 2I$", color=GROWING, ha="right")
    ax.set(xlabel="$E$", ylabel="$I$", xticks=range(0, 21, 4))
    return fig


def portraits() -> Figure:
    fig, axes = figure(2, 2, height=6.4)
    turns = np.linspace(0, 2 * np.pi, 8, endpoint=False) + 0.3
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    kinds = [
        ("Stable node: −1, −3", [[-1, 0], [0, -3]], ring, 5),
        ("Saddle: +1, −3", [[1, 0], [0, -3]], ring * [0.3, 1], 5),
        ("Stable spiral: −1 ± 5i", [[-1, -5], [5, -1]], [[1, 0]], 4),
        ("Unstable spiral: +1 ± 5i", [[1, -5], [5, 1]], [[0.03, 0]], 4),
    ]
    for ax, (name, matrix, starts, days) in zip(axes.ravel(), kinds, strict=True):
        plane(ax, (-1.05, 1.05), (-1.05, 1.05))
        for start in np.asarray(starts):
            path(ax, matrix, start, days, *([0.2, 0.7] if "spiral" in name else []))
        ax.set(xticks=[], yticks=[])
        ax.set_title(name, size=14)
    return fig


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for draw in (eigenvectors, amplitudes, saddle, portraits):
        (FOLDER / f"{draw.__name__}.png").write_bytes(png(draw()))


if __name__ == "__main__":
    main()
