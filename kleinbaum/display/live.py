"""What all live output has in common: a widget, and a still for readers without a kernel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets

from kleinbaum._printing import printable
from kleinbaum.display import as_html
from kleinbaum.display.blocks import Block

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# Jupyter draws no ring around a focused widget, and its dark theme's main button is hard to read.
STYLE = (
    "<style>"
    ":is(.kb-exercise,.kb-panel,.kb-stepper,.kb-practice,.kb-self-test) :is(button,input,select,.noUi-handle)"
    ":focus-visible{outline:2px solid var(--jp-ui-font-color0,currentColor)!important;outline-offset:-2px;"
    "box-shadow:inset 0 0 0 3px var(--jp-layout-color0,#fff)!important}"
    ":is(.kb-exercise,.kb-panel,.kb-stepper,.kb-self-test) button.jupyter-button.mod-primary"
    "{background:#0072b2;color:#fff}"
    "</style>"
)


class Live(ABC):
    """Shows as ``widget`` in a running notebook, and as its still everywhere else."""

    @property
    @abstractmethod
    def widget(self) -> ipywidgets.Widget:
        """The ipywidgets tree."""

    @abstractmethod
    def _still(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The MIME data and metadata of the still."""

    def __str__(self) -> str:
        return printable(repr(self))

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        data, metadata = self._still()
        return {"text/plain": repr(self), **data, WIDGET_VIEW: view}, metadata


def html_widget(blocks: Iterable[Block] = (), **layout: str) -> ipywidgets.HTML:
    """A widget that shows blocks; change them with `show`."""
    widget = ipywidgets.HTML(layout={"min_width": "0", "max_width": "100%", **layout})
    show(widget, blocks)
    return widget


def landing() -> ipywidgets.Label:
    """An unseen spot whose ``focus()`` brings the keyboard and the window to it. HTML cannot be focused."""
    return ipywidgets.Label(tabbable=False, layout={"width": "1px", "height": "1px", "margin": "0"})


def show(widget: ipywidgets.HTML, blocks: Iterable[Block]) -> None:
    blocks = list(blocks)
    widget.value = as_html.render(blocks) if blocks else ""


def button(text: str, action: Callable[[], object], css_class: str = "", **options: Any) -> ipywidgets.Button:
    """A button as wide as its text. It has no icon, since a lecture has no network to fetch one."""
    widget = ipywidgets.Button(description=text, layout={"width": "auto", "flex": "none"}, **options)
    widget.on_click(lambda _: action())
    return widget.add_class(css_class) if css_class else widget
