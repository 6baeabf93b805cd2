"""The controls that panels are built from, all in one look."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets

_STYLE = {"description_width": "initial"}


def slider(text: str, least: float, most: float, value: float, step: float = 1) -> ipywidgets.Widget:
    """A slider over numbers, which are whole if all four of these are ints."""
    options = {"description": text, "style": _STYLE, "layout": _width(text)}
    if all(isinstance(number, int) for number in (least, most, value, step)):
        return ipywidgets.IntSlider(value=value, min=least, max=most, step=step, **options)
    decimals = len(f"{step:.6f}".rstrip("0").partition(".")[2])
    return ipywidgets.FloatSlider(
        value=value, min=least, max=most, step=step, readout_format=f".{decimals}f", **options
    )


def stops(text: str, options: Sequence[Any] | Mapping[str, Any], value: Any = None) -> ipywidgets.Widget:
    """A slider over a list of values, such as failure times or sample sizes."""
    return ipywidgets.SelectionSlider(
        description=text, style=_STYLE, layout=_width(text), **_chosen(options, value)
    )


def menu(text: str, options: Sequence[Any] | Mapping[str, Any], value: Any = None) -> ipywidgets.Widget:
    """A drop-down list. A mapping goes from the words shown to the value passed on."""
    layout = {"width": "max-content", "max_width": "100%"}
    return ipywidgets.Dropdown(description=text, style=_STYLE, layout=layout, **_chosen(options, value))


def tick(text: str, value: bool = False) -> ipywidgets.Widget:
    """A check box."""
    return ipywidgets.Checkbox(value=value, description=text, indent=False, layout={"width": "max-content"})


def typed(text: str, value: str, example: str) -> ipywidgets.Widget:
    """A box of text, read when Enter is pressed. Another valid ``example`` shows while it is empty."""
    layout = {"width": f"{0.5 * (len(text) + len(value)) + 8:.1f}em", "max_width": "100%"}
    return ipywidgets.Text(
        value, placeholder=example, description=text, continuous_update=False, style=_STYLE, layout=layout
    )


def switches(
    text: str, options: Sequence[Any] | Mapping[str, Any], on: Sequence[Any] = ()
) -> ipywidgets.Widget:
    """A row of buttons that are each on or off. The value is a tuple of those that are on."""
    return Switches(text, _chosen(options, None)["options"], on)


def another(text: str = "Another sample") -> ipywidgets.Widget:
    """A button whose value counts its presses from 1: use it as a seed."""
    return Counter(text)


class Counter(ipywidgets.Button, ipywidgets.ValueWidget):
    def __init__(self, text: str) -> None:
        super().__init__(description=text, layout={"width": "auto"}, value=1)
        self.on_click(lambda _: setattr(self, "value", self.value + 1))


class Switches(ipywidgets.HBox, ipywidgets.ValueWidget):
    def __init__(self, text: str, options: Sequence[tuple[str, Any]], on: Sequence[Any]) -> None:
        layout = ipywidgets.Layout(width="auto", min_width="2.8em", padding="0 6px")
        self.options = list(options)
        self._buttons = [ipywidgets.ToggleButton(description=words, layout=layout) for words, _ in options]
        super().__init__([ipywidgets.Label(text), *self._buttons], layout={"flex_flow": "row wrap"}, value=())
        self.observe(self._show, "value")
        self.value = tuple(on)
        for button in self._buttons:
            button.observe(self._pressed, "value")

    def _show(self, change: Any) -> None:
        for button, (_, value) in zip(self._buttons, self.options, strict=True):
            button.button_style = "primary" if value in change.new else ""
            button.value = value in change.new

    def _pressed(self, change: Any) -> None:
        pressed = self.options[self._buttons.index(change.owner)][1]
        if (pressed in self.value) != change.new:
            self.value = tuple(
                v for _, v in self.options if (change.new if v == pressed else v in self.value)
            )


def _chosen(options: Sequence[Any] | Mapping[str, Any], value: Any) -> dict[str, Any]:
    if isinstance(options, Mapping):
        pairs = list(options.items())
    else:
        pairs = [(f"{option:g}" if isinstance(option, float) else str(option), option) for option in options]
    return {"options": pairs, "value": pairs[0][1] if value is None else value}


def _width(text: str) -> dict[str, str]:
    return {"width": f"{0.5 * len(text) + 19:.1f}em", "max_width": "100%"}
