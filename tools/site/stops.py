"""Which settings of a panel's controls are recorded, when there are too many to record them all."""

import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets

from kleinbaum.widgets.controls import Counter, Switches

# Controls gain stops in these rounds, each up to the number given, for as long as there is room.
_ROUNDS = (
    {"slider": 2, "menu": 2, "tick": 2, "first switch": 2},
    {"another": 2},
    {"slider": 3, "menu": 4},
    {"slider": 5, "menu": 8},
    {"named switch": 2},
    {"switch": 2},
    {"slider": 7, "menu": 99},
    {"another": 3},
    {"slider": 21},
    {"another": 6, "slider": 61},
)


@dataclass(frozen=True)
class Dial:
    """One thing that can be moved: a control, or one button in a row of switches, under its ``group``."""

    control: str
    kind: str
    text: str
    labels: Sequence[str]
    values: Sequence[Any]
    start: int
    group: str = ""

    def thinned(self, count: int, named: Collection[float]) -> "Dial":
        """With ``count`` stops, one of them the start."""
        last = len(self.values) - 1
        if self.kind != "slider":
            kept = sorted(sorted(range(last + 1), key=lambda place: place != self.start)[:count])
        elif count <= 2:
            kept = sorted({self.start, 0 if self.start > last / 2 else last}) if count == 2 else [self.start]
        else:
            kept = [0, *self._inner_stops(count - 2, named), last]
        labels, values = ([each[place] for place in kept] for each in (self.labels, self.values))
        return replace(self, labels=labels, values=values, start=kept.index(self.start))

    def _inner_stops(self, count: int, named: Collection[float]) -> Iterator[int]:
        """One from each equal stretch: the start, else a number that the text names, else a round one."""
        edges = [1 + step * (len(self.values) - 2) // count for step in range(count + 1)]
        for low, high in itertools.pairwise(edges):
            ranks = [
                (
                    at != self.start,
                    not _is_among(label, named),
                    _digits(label),
                    abs(2 * at + 1 - low - high),
                    at,
                )
                for at, label in enumerate(self.labels[low:high], low)
            ]
            yield min(ranks)[-1]


def numbers_in(text: str) -> set[float]:
    return {float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text.replace("−", "-"))}


def _is_among(label: str, named: Collection[float]) -> bool:
    return any(number in named for number in numbers_in(label))


def _digits(label: str) -> float:
    """How far a number is from being round. A last digit of 5 counts as half."""
    digits = re.sub(r"\D", "", label).strip("0")
    return len(digits) - 0.5 * digits.endswith("5")


def dials_of(controls: Mapping[str, Any]) -> list[Dial]:
    return [dial for name, control in controls.items() for dial in _dials(name, control)]


def _dials(name: str, control: Any) -> Iterator[Dial]:
    if isinstance(control, Switches):
        group = control.children[0].value
        for place, (text, value) in enumerate(control.options):
            kind = "switch" if place else "first switch"
            yield Dial(name, kind, text, ("off", "on"), ((), (value,)), int(value in control.value), group)
        return
    match control:
        case Counter():
            kind, options = "another", [(str(count), count) for count in range(1, 7)]
        case ipywidgets.Checkbox():
            kind, options = "tick", [("off", False), ("on", True)]
        case ipywidgets.Text():
            kind, options = "menu", [(text, text) for text in (control.value, control.placeholder)]
        case ipywidgets.IntSlider() | ipywidgets.FloatSlider():
            steps = range(int((control.max - control.min) / control.step + 1e-6) + 1)
            values = sorted({control.value, *(round(control.min + at * control.step, 9) for at in steps)})
            kind, options = "slider", [(format(value, control.readout_format), value) for value in values]
        case ipywidgets.SelectionSlider() | ipywidgets.Dropdown():
            kind, options = "menu" if isinstance(control, ipywidgets.Dropdown) else "slider", control.options
        case _:
            raise TypeError(f"The site cannot record a {type(control).__name__}. Add it to {__name__}.")
    labels, values = zip(*options, strict=True)
    start = control.index if hasattr(control, "index") else values.index(control.value)
    yield Dial(name, kind, control.description, labels, values, start)


def within(dials: Sequence[Dial], most: int, named: Collection[float] = ()) -> list[Dial]:
    """The dials, with at most ``most`` combinations. Stops at the ``named`` numbers are preferred."""
    dials = [
        replace(dial, kind="named switch") if dial.kind == "switch" and _is_among(dial.text, named) else dial
        for dial in dials
    ]
    counts = [1] * len(dials)
    for limits in _ROUNDS:
        for count in range(2, max(limits.values()) + 1):
            for place, dial in enumerate(dials):
                is_allowed = counts[place] < count <= min(limits.get(dial.kind, 0), len(dial.values))
                if is_allowed and math.prod(counts) // counts[place] * count <= most:
                    counts[place] = count
    return [dial.thinned(count, named) for dial, count in zip(dials, counts, strict=True)]


def values_at(dials: Sequence[Dial], places: Sequence[int]) -> dict[str, Any]:
    """What to give ``Panel.set`` to put each dial at its place."""
    values: dict[str, Any] = {}
    for dial, place in zip(dials, places, strict=True):
        value = dial.values[place]
        values[dial.control] = values.get(dial.control, ()) + value if "switch" in dial.kind else value
    return values
