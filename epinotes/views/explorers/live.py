"""An explorer under a kernel, made of core ipywidgets. Each change is computed when it is made."""

import traceback
from html import escape
from typing import Any

import ipywidgets as widgets

from epinotes.views.explorers.canvas import Canvas, width_of
from epinotes.views.explorers.definition import Explorer, Position
from epinotes.views.explorers.scene import Scene


def widget_view(widget: widgets.Widget) -> dict[str, Any]:
    """The output that shows a widget. ipywidgets 7, which Colab has, has no method for this."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


class LiveExplorer:
    """One image that is replaced at each change, with its read-outs, controls and reset button."""

    def __init__(self, explorer: Explorer, scene: Scene) -> None:
        self._explorer, self._resetting = explorer, False
        self._canvas = Canvas(explorer.sample_scenes())
        width = f"{100 * width_of(scene):.0f}px"
        self.image = widgets.Image(format="png", layout={"width": "100%", "margin": "0"})
        # An Image has no alternative text, so this is there for screen readers alone.
        unseen = {"height": "1px", "margin": "0", "overflow": "hidden"}
        alt = widgets.HTML(escape(explorer.alt), layout=unseen)
        self.readouts = widgets.HTML()
        self.reset = widgets.Button(description="Reset", layout={"width": "6em"})
        self.reset.on_click(self._reset)
        self.inputs, rows = [], []
        for control in explorer.control_table:
            kind = widgets.SelectionSlider if control["kind"] == "slider" else widgets.Dropdown
            widget = kind(options=control["texts"], index=control["start"])
            widget.tooltip, widget.layout.flex = control["label"], "1 1 14em"
            widget.observe(self._redraw, "index")
            # A widget's own description is typeset as mathematics, and cut short.
            label = widgets.HTML(escape(control["label"]), layout={"width": "15em"})
            row = [label, widget]
            if control["kind"] == "slider":
                widget.readout = False
                row.append(widgets.HTML(layout={"width": "9em"}))
                widgets.dlink((widget, "label"), (row[-1], "value"), escape)
            if control.get("play"):
                player = widgets.Play(
                    value=widget.index, max=len(control["texts"]) - 1, interval=500
                )
                widgets.link((widget, "index"), (player, "value"))
                row.append(player)
            self.inputs.append(widget)
            rows.append(widgets.HBox(row, layout={"flex_flow": "row wrap"}))
        self.widget = widgets.VBox(
            [self.image, alt, self.readouts, *rows, self.reset], layout={"max_width": width}
        )
        self._show(scene)

    @property
    def position(self) -> Position:
        return tuple(widget.index for widget in self.inputs)

    def _show(self, scene: Scene) -> None:
        self.image.value = self._canvas.draw(scene)
        self.image.layout.visibility = None
        self.readouts.value = " &emsp; ".join(
            f"{escape(name)}: <b>{escape(text)}</b>" for name, text in scene["readouts"]
        )

    def _redraw(self, _: Any = None) -> None:
        if self._resetting:
            return
        try:
            self._show(self._explorer.scene(self.position))
        except Exception as error:
            # Jupyter sends a callback's errors to a log that readers never open.
            message = escape("".join(traceback.format_exception_only(error)))
            self.image.layout.visibility = "hidden"
            self.readouts.value = f'<pre role="alert" style="white-space: pre-wrap">{message}</pre>'

    def _reset(self, _: Any) -> None:
        self._resetting = True
        for widget, start in zip(self.inputs, self._explorer.start, strict=True):
            widget.index = start
        self._resetting = False
        self._redraw()
