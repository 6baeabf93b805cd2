"""The frame of every widget: a question, its controls, a picture, and words on what has changed."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import ipywidgets
from PIL import Image
from traitlets import TraitError, Unicode

from kleinbaum._errors import DataError, DataWarning, FitWarning, check_choice, quoted
from kleinbaum.display import Block, Document, Page, Paragraph, blocks_of, label, plots
from kleinbaum.display.live import STYLE, Live, html_widget, show
from kleinbaum.widgets.canvas import Canvas

__all__ = ["Panel"]


class _DescribedImage(ipywidgets.Image):
    """An image whose tooltip serves as its alt text. ipywidgets shows one only if there is a description."""

    description = Unicode("").tag(sync=True)


class Panel(Live):
    """A picture that follows its controls.

    Parameters
    ----------
    question : str
        What the learner should predict before moving anything.
    draw : callable
        ``draw(axes, **values)`` draws on empty axes (an array of them if there are several), and returns a
        sentence on what the picture now shows, or a list of sentences and tables. It makes no new axes.
    controls : mapping
        The ipywidgets that give ``draw`` its values, by argument name.
    columns, rows, size, **grid
        The figure's layout; ``size`` is in inches, and ``grid`` goes to matplotlib's ``subplots``.

    Attributes
    ----------
    text : str
        The words now shown under the picture.
    """

    def __init__(
        self,
        question: str,
        draw: Callable[..., str | Sequence[str | Block | Document]],
        controls: Mapping[str, Any],
        *,
        columns: int = 1,
        rows: int = 1,
        size: tuple[float, float] | None = None,
        **grid: Any,
    ) -> None:
        self.question, self.controls, self._draw = question, dict(controls), draw
        self._canvas = Canvas(columns, rows, size or ((7.2, 3.6) if columns == 1 else (8.8, 3.4)), grid)
        self._width = plots.screen_width(self._canvas.figure)
        layout = {"width": f"{self._width}px", "max_width": "100%", "object_fit": "contain", "flex": "none"}
        self._image = _DescribedImage(format="png", layout=layout).add_class("kb-picture")
        self._words = html_widget().add_class("kb-words")
        self._held, self._failed = False, False
        self._said: list[Block] = []
        self._redraw()
        for control in self.controls.values():
            control.observe(self._moved, "value")

    @property
    def values(self) -> dict[str, Any]:
        """Where each control stands."""
        return {name: control.value for name, control in self.controls.items()}

    @property
    def text(self) -> str:
        return Page(*self._said).to_text()

    def set(self, **values: Any) -> Self:
        """Move controls from code, and redraw once."""
        self._held = True
        try:
            for name, value in values.items():
                self.controls[check_choice("control", name, self.controls)].value = value
        except TraitError:
            raise DataError(f"{name}={quoted(value)} is not a value that this control can take.") from None
        finally:
            self._held = False
            self._moved()
        return self

    def _moved(self, _: Any = None) -> None:
        if self._held:
            return
        try:
            self._redraw()
            self._failed = False
        except DataError as error:
            # An error in a control's handler goes to a log that the learner never sees.
            self._said, self._failed = [Paragraph(f"**These settings give no result.** {label(error)}")], True
            show(self._words, self._said)
        self._image.layout.visibility = "hidden" if self._failed else None

    def _redraw(self) -> None:
        self._canvas.wipe()
        with warnings.catch_warnings(record=True) as caught:
            for category in (DataWarning, FitWarning):
                warnings.simplefilter("always", category)
            said = self._draw(self._canvas.axes, **self.values)
        self._said = []
        for part in [said] if isinstance(said, str) else said:
            self._said += blocks_of(part) if isinstance(part, Document) else [_as_block(part)]
        ours = [str(each.message) for each in caught if each.category in (DataWarning, FitWarning)]
        self._said += [Paragraph(f"*Note: {label(message)}*") for message in ours[:1]]
        with self._image.hold_sync():
            self._image.value = self._canvas.png()
            self._image.tooltip = self._canvas.figure.description()
        show(self._words, self._said)

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        layout = {"flex_flow": "row wrap", "grid_gap": "0 1.2em", "max_width": "66em"}
        controls = ipywidgets.HBox(list(self.controls.values()), layout=layout).add_class("kb-controls")
        question = html_widget([Paragraph(f"**Predict, then try it.** {self.question}")]).add_class(
            "kb-question"
        )
        question.value += STYLE
        return ipywidgets.VBox([question, controls, self._image, self._words]).add_class("kb-panel")

    def _still(self) -> tuple[dict[str, Any], dict[str, Any]]:
        buffer = io.BytesIO()
        Image.open(io.BytesIO(self._image.value)).save(buffer, "png")
        return {"image/png": buffer.getvalue()}, {
            "image/png": {"width": self._width, "alt": self._image.tooltip}
        }

    def __repr__(self) -> str:
        return Page(Paragraph(self.question), *self._said).to_text()


def _as_block(part: str | Block) -> Block:
    return Paragraph(part) if isinstance(part, str) else part
